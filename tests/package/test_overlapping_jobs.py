"""Jobs that load, update and save one file never lose each other's updates."""

import copy
import subprocess
import sys

import pytest

import eclosed as ec

ROWS = {"arm": [0, 1], "y": [1, 2]}
KINDS = {
    "Experiment": (lambda: ec.Experiment([0, 1], ["y"], control=0), ROWS),
    "Monitor": (lambda: ec.Monitor(2), [1, 2]),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.json"


@pytest.mark.parametrize("kind", KINDS)
def test_a_stale_save_is_refused(kind, path, monkeypatch):
    new, look = KINDS[kind]
    load = getattr(ec, kind).load
    new().save(path)
    first, second = load(path), load(path)
    for _ in range(2):
        first.update(look)
        first.save(path)
    second.update(look)
    second.save(path.with_name("elsewhere.json"))
    monkeypatch.chdir(path.parent)
    for stale in (second, copy.copy(second), copy.deepcopy(second)):
        with pytest.raises(FileExistsError, match="Load it again and repeat your update"):
            stale.save(path.name)
    assert (load(path).looks, len(list(path.parent.iterdir()))) == (2, 2)

    second.save(path, overwrite=True)
    second.save(path)
    with pytest.raises(FileExistsError):
        first.save(path)
    path.unlink()
    first.save(path)
    new().save(path)
    assert load(path).looks == 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("changed", [0, 1], ids=["first path", "link"])
def test_both_names_of_a_hard_link_stay_guarded(kind, changed, path):
    new, look = KINDS[kind]
    load, paths = getattr(ec, kind).load, [path, path.with_name("link.json")]
    new().save(path)
    paths[1].hardlink_to(path)
    ours = load(path)
    for _ in range(2):
        ours.update(look)
        ours.save(paths[1])
    theirs = load(paths[changed])
    theirs.update(look)
    theirs.save(paths[changed])
    with pytest.raises(FileExistsError):
        ours.save(paths[changed])
    ours.save(paths[1 - changed])
    assert [load(paths[at]).looks for at in (changed, 1 - changed)] == [theirs.looks, 2]


@pytest.mark.skipif(sys.platform == "win32", reason="making a symbolic link needs a privilege")
def test_a_file_stays_guarded_when_its_symbolic_link_moves(path):
    link = path.with_name("latest.json")
    ec.Monitor(2).save(path)
    link.symlink_to(path)
    ours, theirs = ec.Monitor.load(link), ec.Monitor.load(path)
    for each in (path, link, path):
        ours.update([1, 2])
        ours.save(each)
    link.unlink()
    link.symlink_to(path.with_name("next.json"))
    ours.save(link)
    theirs.save(path, overwrite=True)
    with pytest.raises(FileExistsError):
        ours.save(path)


def start(script, path):
    command = [sys.executable, "-c", f"import os, sys, time, eclosed as ec\n{script}", path]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


@pytest.mark.slow
def test_processes_that_race_lose_nothing(path):
    script = f"""
replace = os.replace
os.replace = lambda *paths: (time.sleep(0.01), replace(*paths))  # so that a race is likely
saved = 0
while saved < 15:
    try:
        test = ec.Experiment.load(sys.argv[1])
        test.update({ROWS})
        test.save(sys.argv[1])
        saved += 1
    except (FileExistsError, PermissionError):  # Windows may refuse a reader during a save
        pass
"""
    KINDS["Experiment"][0]().save(path)
    jobs = [start(script, path) for _ in range(3)]
    assert [(job.communicate(timeout=120)[0], job.returncode) for job in jobs] == [("", 0)] * 3
    assert ec.Experiment.load(path).looks == 45


def test_a_job_that_is_killed_inside_the_lock_blocks_nobody(path):
    script = """
os.replace = lambda *paths: (print("locked", flush=True), time.sleep(600))
ec.Experiment.load(sys.argv[1]).save(sys.argv[1])
"""
    KINDS["Experiment"][0]().save(path)
    test = ec.Experiment.load(path)
    with start(script, path) as job:
        said = job.stdout.readline()
        job.kill()
    assert said == "locked\n"
    test.update(ROWS)
    test.save(path)
    assert ec.Experiment.load(path).looks == 1
