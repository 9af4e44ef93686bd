"""python3 -m benchmarks.scipy_peer MESH.obj TIME DEPTH TERMS

Runs the SciPy baseline, and prints its levels at vertex 0 as JSON, so that its error can be
measured.
"""
import json
import sys

from oracles.scipy_baseline import expected_signature
from oracles.triangles import read_obj

if __name__ == "__main__":
    path, time, depth, terms = sys.argv[1:]
    levels = expected_signature(read_obj(path), float(time), int(depth), int(terms))
    print(json.dumps([level[0].tolist() for level in levels]))
