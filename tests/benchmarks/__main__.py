"""./run benchmarks [NAME ...] prints tables of ratios, all of them from this one run.

With --page in place of the names, it runs those of docs/performance.md, and writes their figures.
"""
import sys
from unittest import SkipTest

from . import (against_time, chains, depth, derivatives, estimates, geometry, honesty, install,
               manifolds, many_ranks, mesh_bridges, monte_carlo, own_data, polynomial, processes,
               python_calls, real_meshes, releases, rough, short_bridges, size, speed, statistics)
from .page import table_of, write_page

BENCHMARKS = {function.__name__: function for function in (
    against_time.time_to_tolerance, against_time.error_against_time, speed.tuned_path,
    speed.fenicsx, speed.kernels, speed.two_cores, speed.ranks, speed.many_times, speed.degree,
    python_calls.warm_call, python_calls.many_calls, monte_carlo.path_steps, monte_carlo.z_scores,
    depth.deep_words, depth.distance, size.scaling, size.auto_parallelism, size.two_million,
    size.memory_model, estimates.reference_cases, estimates.rough_family, estimates.everywhere,
    estimates.inside_slivers, honesty.drawn_cases,
    real_meshes.unknowns, real_meshes.every_mesh, real_meshes.six_digits, many_ranks.busiest_rank,
    real_meshes.against_last_release, real_meshes.many_faces, real_meshes.many_points,
    real_meshes.many_letters, processes.drift, processes.ornstein_uhlenbeck,
    polynomial.against_expm_multiply, polynomial.ten_factors, polynomial.interval,
    geometry.smooth_curvature, geometry.curvature_peers, geometry.curvature_field,
    short_bridges.short_bridges, short_bridges.short_estimates, short_bridges.bridge_methods,
    mesh_bridges.short_references, mesh_bridges.exponent_sweep, mesh_bridges.polyhedron_geodesics,
    mesh_bridges.mesh_distances, mesh_bridges.landmarks, mesh_bridges.triangle_degrees,
    mesh_bridges.limit_estimates, manifolds.level_set, manifolds.point_cloud,
    statistics.fit_coverage, statistics.false_alarms, statistics.large_fits, statistics.fit_speed,
    statistics.signature_speed,
    install.fetched_build, install.pip_install, releases.short_runs, releases.long_runs,
    releases.wide_boxes, own_data.own_data, chains.graph_speed, chains.large_cloud,
    chains.cloud_spheres, chains.chain_or_surface, chains.cloud_curvature,
    derivatives.derivative_cost, derivatives.network_step, rough.rough_speed,
    rough.gaussian_estimates)}


def measure(name):
    try:
        text = table_of(list(BENCHMARKS[name]()))
    except SkipTest as reason:
        text = f"Not measured: {reason}."
    print(f"### {name}\n\n{text}\n", flush=True)
    return text


def main(names):
    if names == ["--page"]:
        return write_page(measure)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    for name in names or BENCHMARKS:
        measure(name)


main(sys.argv[1:])
