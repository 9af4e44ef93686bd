"""Curvature and distance, against closed forms, their usual estimators and exact geodesics."""
import json

import numpy as np
from cases.harness import find_mesh, read_obj
from cases.rough_meshes import write_obj
from cases.surfaces import ellipsoid_form, uneven_ellipsoid
from scipy.spatial import KDTree

from .common import FOLDER, Figure, mesh_file, timed_solve

RADII = [1.5, 1, 0.8]


def curvature(*settings, **options):
    seconds, result = timed_solve("Problem=curvature", "Times=auto", "Tolerance=1e-4", *settings,
                                  code=None, **options)
    return seconds, json.loads((result.folder / "geometry.json").read_text())["points"]


def angle_defects(vertices, faces, radius):
    """Gauss's curvature: the defects over the areas, both weighted by a Gaussian of this width."""
    corners = vertices[faces]
    a, b = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
    twice_area = np.linalg.norm(np.cross(a, b), axis=2)
    defects = 2 * np.pi - np.bincount(faces.ravel(),
                                      np.arctan2(twice_area, (a * b).sum(axis=2)).ravel())
    areas = np.bincount(faces.ravel(), twice_area.ravel() / 6)
    tree = KDTree(vertices)
    weights = tree.sparse_distance_matrix(tree, 3 * radius, output_type="coo_matrix")
    weights.data = np.exp(-weights.data**2 / (2 * radius**2))
    return weights @ defects / (weights @ areas)


def jet_fit(vertices, chosen, neighbours, degree):
    """The same from a polynomial height over the plane that fits the nearest vertices best."""
    powers = np.array([(i, n - i) for n in range(degree + 1) for i in range(n, -1, -1)])
    values = []
    for near in KDTree(vertices).query(vertices[chosen], neighbours)[1]:
        axes = np.linalg.svd(vertices[near] - vertices[near].mean(axis=0), full_matrices=False)[2]
        local = (vertices[near] - vertices[near[0]]) @ axes.T
        c = np.linalg.lstsq(np.prod(local[:, None, :2]**powers, axis=2), local[:, 2], rcond=None)[0]
        values.append((4 * c[3] * c[5] - c[4]**2) / (1 + c[1]**2 + c[2]**2)**2)
    return np.array(values)


def smooth_curvature():
    """With default settings, on two threads."""
    for shape, radii, point in [("ellipsoid", RADII, "0.9, 0.5, 0.5"),
                                ("3-sphere", [1] * 4, "0.5, 0.1, 0.7, 0.5")]:
        seconds, (found,) = curvature(f"Manifold/Shape={shape}", f"Points={point}",
                                      f"Manifold/Radii={radii if shape == 'ellipsoid' else 1}",
                                      threads=2)
        form = ellipsoid_form(radii, np.array([found["position"]]))[0]
        gap = np.linalg.norm(found["second_fundamental_form"] - form)
        yield Figure(f"{shape}: error of B", gap / np.linalg.norm(form), at_most=1e-3,
                     detail=f"{seconds:.0f} s")
        yield Figure(f"{shape}: estimate over error", found["second_fundamental_form_error"] / gap,
                     at_least=1)


def curvature_peers():
    """Gauss's curvature at 100 vertices of an ellipsoid. Each method tries four scales."""
    edge, chosen = 0.06, np.arange(0, 5000, 50)
    for noise in 0, 0.01, 0.1:
        rng = np.random.default_rng(0)
        clean, faces = uneven_ellipsoid(RADII, 5002, rng)
        vertices = clean + noise * edge * rng.normal(size=clean.shape)
        form = ellipsoid_form(RADII, clean[chosen])
        write_obj(FOLDER / "ellipsoid.obj", vertices, faces)
        exact = (np.einsum("piic,pjjc->p", form, form) - np.einsum("pijc,pijc->p", form, form)) / 2
        runs = [curvature("Manifold/Shape=file", f"Manifold/File={FOLDER}/ellipsoid.obj",
                          f"Curvature/Scale={scale}",
                          "Points=" + ";".join(f"vertex {k}" for k in chosen), ranks=2)[1]
                for scale in ("auto", 0.35, 0.5, 0.7)]
        tries = {"loops": [np.array([point["scalar_curvature"] / 2 for point in run])
                           for run in runs],
                 "angle defects": [angle_defects(vertices, faces, k * edge)[chosen]
                                   for k in (0.5, 1, 2, 3)],
                 "jet fit": [jet_fit(vertices, chosen, *fit)
                             for fit in ((20, 2), (80, 2), (50, 4), (300, 4))]}
        for name, values in tries.items():
            errors = [np.median(np.abs(one / exact - 1)) for one in values]
            yield Figure(f"noise of {noise} edges, {name}: median error of K", min(errors),
                         detail="tries: " + ", ".join(f"{error:.2g}" for error in errors))
        gaps = np.array([np.linalg.norm(point["second_fundamental_form"] - one)
                         for point, one in zip(runs[0], form)])
        if noise == 0:
            yield Figure("largest error of B",
                         np.max(gaps / np.linalg.norm(form.reshape(100, -1), axis=1)), at_most=0.03)
        yield Figure(f"noise of {noise} edges: share of the estimates that cover the error",
                     np.mean(gaps <= [point["second_fundamental_form_error"] for point in runs[0]]),
                     at_least=0.95)


def curvature_field():
    for cores in "threads", "ranks":
        seconds, points = curvature(*mesh_file("bob_tri.obj")[:2], "Points=vertices",
                                    "Output/Field depth=auto", **{cores: 2})
        yield Figure(f"all of Bob on two {cores}, seconds", seconds, at_most=60)
    ours, reliable = (np.array([point[key] for point in points])
                      for key in ("scalar_curvature", "reliable"))
    theirs = 2 * angle_defects(*read_obj(find_mesh("bob_tri.obj")), 0.04)
    yield Figure("share that is reliable", reliable.mean())
    yield Figure("there: correlation with smoothed angle defects",
                 np.corrcoef(ours[reliable], theirs[reliable])[0, 1], at_least=0.9)
    yield Figure("there: share of the same sign", np.mean((ours * theirs > 0)[reliable]),
                 at_least=0.9)
