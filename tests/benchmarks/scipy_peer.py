"""scipy_peer.py BASELINE MESH TIME DEPTH: runs the SciPy baseline as its own main does, and prints
its levels at vertex 0 as JSON, so that its error can be measured."""
import json
import runpy
import sys

if __name__ == "__main__":
    script, mesh, time, depth = sys.argv[1:]
    baseline = runpy.run_path(script)
    surface = baseline["Surface"](*baseline["read_obj"](mesh))
    levels = surface.one_pole(float(time), int(depth), 20)
    print(json.dumps([level[0].tolist() for level in levels]))
