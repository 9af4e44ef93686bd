"""Paths of unequal lengths and uneven steps, in every form that users hold them."""
import locale
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
from harness import SIGFEM
from surfaces import cylinder_form, on_cylinder

sys.path.insert(0, str(Path(SIGFEM).parent / "python"))
import sigfem  # noqa: E402

DRIFT = np.array([0.7, -0.3])


def walks(count, steps=(20, 60), seed=0, dimension=2):
    """Pairs of times from 0 to 1, and a Brownian motion at them."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        t = np.r_[0, np.sort(random.uniform(size=random.integers(*steps))), 1]
        noise = random.normal(size=(len(t), dimension)) * np.sqrt(np.diff(t, prepend=0))[:, None]
        yield t, noise.cumsum(axis=0)


def padded(tracks, filler=np.nan):
    array = np.full((len(tracks), max(map(len, tracks)), tracks[0].shape[1]), filler)
    for row, track in zip(array, tracks):
        row[:len(track)] = track
    return array


def table(times, tracks):
    frames = [pandas.DataFrame({"y": x[:, 1], "x": x[:, 0], "mass": 7.0, "t": 3 * k + t,
                                "particle": k}) for k, (t, x) in enumerate(zip(times, tracks))]
    return pandas.concat(frames, ignore_index=True).sample(frac=1, random_state=0)


def gaps(comparison):
    return [level.relative_gap for level in comparison.levels]


@pytest.fixture(scope="module")
def data():
    times, tracks = zip(*((t, x + t[:, None] * DRIFT) for t, x in walks(600)))
    return times, list(tracks), sigfem.solve(sigfem.Space(2), drift=DRIFT, depth=2)


def test_every_form_gives_the_mean_of_the_tracks(data, tmp_path):
    times, tracks, truth = data
    first = sigfem.compare(truth, tracks)
    ends = np.mean([track[-1] for track in tracks], axis=0)
    assert first and first.levels[0].relative_gap == pytest.approx(
        np.linalg.norm(ends - DRIFT) / max(np.linalg.norm(ends), np.linalg.norm(DRIFT)), rel=0.1)
    frame = table(times, tracks)
    np.save(tmp_path / "tracks.npy", padded(tracks, np.inf))
    frame.to_csv(tmp_path / "tracks.csv")
    dated = frame.assign(t=pandas.to_datetime(frame.t * 1e5, unit="s"), note="seen", fish_id=[
        f"fish {k}" for k in frame.particle]).drop(columns="particle")
    forms = [padded(tracks), padded(tracks, -np.inf),
             np.ma.masked_equal(padded(tracks, -999.0), -999), np.array(tracks, object),
             [track.tolist() for track in tracks] + [[]],
             [np.insert(track, 3, np.nan, axis=0) for track in tracks],
             [pandas.DataFrame(track[:, ::-1], columns=["y", "x"]) for track in tracks],
             dict(enumerate(tracks)), iter(tracks), frame.sort_values("t").groupby("particle"),
             frame.assign(t=pandas.to_timedelta(frame.t, unit="s")),
             frame, frame.set_index(["particle", "t"]), dated, tmp_path / "tracks.npy",
             tmp_path / "tracks.csv"]
    for form in forms:
        assert gaps(sigfem.compare(truth, form)) == pytest.approx(gaps(first), rel=1e-9)
    assert not sigfem.compare(truth, [1.5 * track for track in tracks])


def test_a_table_as_trackmate_writes_it(data, tmp_path):
    times, tracks, truth = data
    lines = ["LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME,COLOR,"
             "MEAN_CH1,MEAN_CH2,ELLIPSE_X0",
             "Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Spot color,Mean ch1,Mean ch2,El. x0",
             ",,,(quality),(micron),(micron),(micron),(sec),,,(counts),(counts),(micron)",
             "ID0,0,,1.0,5.0,5.0,0.0,0.0,0,,3.0,4.0,"]
    for k, (t, x) in enumerate(zip(times, tracks)):
        for n in reversed(range(len(t))):
            lines.append(f"ID{len(lines)},{len(lines)},{k},1.0,{x[n, 0]},{x[n, 1]},0.0,{t[n]},{n},,"
                         "3.0,4.0,")
    (tmp_path / "spots.csv").write_text("\n".join(lines))
    assert gaps(sigfem.compare(truth, tmp_path / "spots.csv")) == pytest.approx(
        gaps(sigfem.compare(truth, tracks)), rel=1e-9)


def test_uneven_steps_reach_the_time_letter(data):
    times, tracks, _ = data
    truth = sigfem.solve(sigfem.Space(2), drift=DRIFT, depth=2, time_letter="first")
    by_table = sigfem.compare(truth, table(times, tracks))
    by_channel = sigfem.compare(truth, [np.c_[x, t] for t, x in zip(times, tracks)])
    assert by_table and gaps(by_table) == pytest.approx(gaps(by_channel), rel=1e-6)


def test_time_stamps_keep_their_fractions_under_a_german_locale(tmp_path, monkeypatch):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"],
                   check=True)
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    table = tmp_path / "tracks.csv"
    table.write_text("track,time,x\n" + "".join(
        f"{track},2020-05-01T10:00:0{second},{x}\n" for track in (1, 2)
        for second, x in (("0.25", 0), ("1.5", 1), ("2.875", 3))))
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
    try:
        durations = sigfem.signature(table, 1, "first")[:, 1]
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)
    assert durations == pytest.approx(2.625)


def test_what_would_be_misread_is_refused(data, tmp_path):
    times, tracks, truth = data
    frame = table(times, tracks)
    for form, message in (([track + k for k, track in enumerate(tracks)], "share no start"),
                          (frame.assign(x=np.nan), "column 'x' holds no numbers"),
                          (frame.assign(particle=frame.particle // 2, t=frame.t % 3), "two places"),
                          (np.ma.masked_less(np.ones((50, 7)) - np.eye(50, 7), 1), "not finite")):
        with pytest.raises(sigfem.InputError, match=message):
            sigfem.compare(truth, form)
    line = sigfem.solve(sigfem.Space(1), depth=2)
    for end, message in (",", "'x' holds no numbers"), ("", "2 cells here"):
        (tmp_path / "empty.csv").write_text("path,t,x\n" + "".join(
            f"{path},{step / 4}{end}\n" for path in range(30) for step in range(5)))
        with pytest.raises(sigfem.InputError, match=message):
            sigfem.compare(line, tmp_path / "empty.csv")


def test_one_path_keeps_its_times_and_its_columns():
    frame = pandas.DataFrame({"particle": 3, "t": [0, 3, 4, 14.0], "x": [10, 11, 13, 17.0],
                              "mass": [100, 120, 90, 130.0]})
    row = [1, 14, 7, 98, 44.5, 53.5, 24.5]
    for form in frame, frame.drop(columns="particle"), [frame], frame.groupby("particle"):
        assert sigfem.signature(form, 2, "first")[0] == pytest.approx(row)
    newest_first = frame.drop(columns="particle")[::-1]
    for form in newest_first, newest_first.set_index("t").x, frame.assign(particle="NA"):
        assert sigfem.signature(form, 2, "first")[0] == pytest.approx(row)


def test_columns_that_could_be_anything_are_named_by_the_user(data, tmp_path, caplog):
    times, tracks, _ = data
    frame = table(times[:40], tracks[:40]).sort_index()
    truth = sigfem.signature(frame, 2, "first")
    frame = frame.rename(columns={"particle": "ID of track", "t": "T0", "x": "lon", "y": "lat"})
    frame = frame.assign(event=250_000_000 + np.arange(len(frame)), label="a|b; #c")
    frame.to_csv(tmp_path / "tracks.csv", index=False)
    names = {"path": "ID of track", "time": "T0", "coordinates": ["lon", "lat"]}
    for form in frame, tmp_path / "tracks.csv", dict(frame):
        with caplog.at_level("INFO", "sigfem"):
            rows = sigfem.signature(sigfem.Tracks(form, **names), 2, "first")
        assert rows == pytest.approx(truth)
        assert "'lon', 'lat'; the path is 'id of track'; the time is 't0'" in caplog.text.lower()
        caplog.clear()
        with pytest.raises(sigfem.InputError, match=r"'lat', 'lon', 'mass'.*sigfem.Tracks\(table"):
            sigfem.signature(sigfem.Tracks(form), 2)
    groups = frame.sample(frac=1, random_state=0).groupby("ID of track")
    assert sigfem.signature(sigfem.Tracks(groups, time="T0", coordinates=["lon", "lat"]), 2,
                            "first") == pytest.approx(truth)
    with pytest.raises(sigfem.InputError, match="no column 'long'; choose from 'lat'"):
        sigfem.signature(sigfem.Tracks(frame, coordinates="long"))


def test_a_frame_of_words_is_a_result_and_repeated_rows_change_no_fit(data):
    times, tracks, truth = data
    assert sigfem.compare(truth, truth.to_frame())
    assert not sigfem.compare(truth, truth.to_frame().assign(value=lambda own: own.value**2))
    frame = table(times[:50], tracks[:50])
    clean, doubled = (sigfem.fit(sigfem.Space(2), own, constants={"a": 2}, diffusion="a",
                                 drift=DRIFT)
                      for own in (frame, pandas.concat([frame, frame[::3]])))
    assert clean.constants == pytest.approx(doubled.constants)


def test_a_step_is_never_passed_over():
    frame = pandas.DataFrame({"t": [0, 1, 3], "x": [0, 0.5, 2]})
    assert sigfem.signature(frame, 1, "first", step=1)[0, 1] == 3
    with pytest.raises(sigfem.InputError, match=r"Tracks\(table, frame="):
        sigfem.signature(frame, 1, "first", step=0.1)
    assert sigfem.signature(sigfem.Tracks(frame, frame="t"), 1, "first", step=0.5)[0, 1] == 1.5
    days = frame.assign(t=pandas.to_datetime(["2020-01-02", "2020-01-03", "2020-01-06"], utc=True))
    assert sigfem.signature(days, 1, "first")[0, 1] == 4 * 86400
    assert sigfem.signature(sigfem.Tracks(days, frame="t"), 1, "first", step=0.5)[0, 1] == 1


@pytest.mark.filterwarnings("ignore:.*B is uncertain")
def test_ragged_loops_show_their_surface():
    lifetime = 0.2
    times, flat = zip(*((lifetime * t, lifetime**0.5 * (x - t[:, None] * x[-1]))
                        for t, x in walks(12_000, (60, 140))))
    loops = [on_cylinder(loop, 1) for loop in flat]
    found = sigfem.recover([np.c_[t, loop] for t, loop in zip(times, loops)])
    miss = np.linalg.norm(found.second_fundamental_form[0] - cylinder_form(1))
    assert miss < found.second_fundamental_form_error[0] < 0.5 * np.linalg.norm(cylinder_form(1))
    assert sigfem.recover(padded(loops[:4000])).dimension[0] == 2
    longer = [on_cylinder(loop * (len(loop) / 100)**0.5, 1) for loop in flat[:1000]]
    for form in longer, [np.c_[t * len(t), loop] for t, loop in zip(times, longer)]:
        with pytest.raises(sigfem.InputError, match="share no lifetime"):
            sigfem.recover(form)
