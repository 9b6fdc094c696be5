"""`submit`, and on a real Slurm where WCASCADE_TEST_SLURM=1 says that jobs may be sent to it."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from harness import ROOT, assert_same_bits, cli, run, write_spec

needs_slurm = pytest.mark.skipif(
    not (os.environ.get("WCASCADE_TEST_SLURM") and shutil.which("sbatch")),
    reason="no Slurm to test on: start one and set WCASCADE_TEST_SLURM=1",
)
AWKWARD = 'it\'s a %j "100%" $HOME `x`'


@pytest.fixture
def awkward_spec(tmp_path):
    (tmp_path / AWKWARD).mkdir()
    return write_spec(tmp_path / AWKWARD / "spec.yaml", realisations=1000)


def slurm(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def submit(spec, *sbatch_options):
    report = cli(
        "submit", "spec.yaml", "--shards", 8, "--", *sbatch_options, cwd=spec.parent
    ).stdout
    return dict(re.findall(r"Submitted job (\d+): (.*)", report))


def wait_for(jobs):
    deadline = time.monotonic() + 240
    while set(jobs) & set(slurm("squeue", "--noheader", "--format=%F").split()):
        assert time.monotonic() < deadline
        time.sleep(0.3)


def test_a_dry_run_prints_quoted_scripts_and_writes_nothing(awkward_spec):
    options = ["--shards", 3, "--dry-run", "-j", 2, "--command", "simulate", "--", "--time=5"]
    printed = cli("submit", "spec.yaml", *options, cwd=awkward_spec.parent).stdout
    assert "--cpus-per-task=2 --time=5 --array=0-2" in printed
    assert "afterany" in printed
    assert list(awkward_spec.parent.iterdir()) == [awkward_spec]
    shard = next(line for line in printed.splitlines() if line.startswith("exec "))
    words = slurm(
        "sh", "-c", shard.replace("exec", r"printf '%s\n'", 1), env={"SLURM_ARRAY_TASK_ID": "1"}
    )
    output = str(awkward_spec.with_suffix(".simulate.h5"))
    assert words.splitlines()[-6:] == ["-o", output, "-j", "2", "--shard", "1/3"]


def test_more_shards_than_an_array_holds(tmp_path):
    spec = write_spec(tmp_path / "spec.yaml", realisations=1_000_000)
    printed = cli("submit", spec, "--shards", 1500, "--dry-run", cwd=tmp_path).stdout
    assert re.findall(r"--array=(\S+)", printed) == ["0-1000", "0-498"]
    assert "SLURM_ARRAY_TASK_ID + 1001))/1500" in printed


@needs_slurm
def test_submit_cancel_one_and_submit_again(awkward_spec):
    undisturbed, text = run(awkward_spec), awkward_spec.read_text()
    jobs = submit(awkward_spec, "--hold", "--time=10")
    assert list(jobs.values()) == ["shards 0-7 of 8", "merge"]
    assert submit(awkward_spec) == {}

    array, merge = jobs
    slurm("scancel", f"{array}_3")
    awkward_spec.write_text("not a spec any more")
    slurm("scontrol", "release", f"{array},{merge}")
    wait_for(jobs)
    logs = awkward_spec.with_suffix(".sweep.h5.slurm")
    assert "--array=3\n" in (logs / f"merge-{merge}.log").read_text()
    assert len(list(logs.glob("shard-*.log"))) == 7

    awkward_spec.write_text(text)
    jobs = submit(awkward_spec)
    assert list(jobs.values()) == ["shards 3 of 8", "merge"]
    wait_for(jobs)
    assert_same_bits(awkward_spec.with_suffix(".sweep.h5"), undisturbed)
    assert submit(awkward_spec) == {}


@needs_slurm
def test_a_shard_resubmitted_while_the_others_wait(awkward_spec):
    first = submit(awkward_spec, "--hold")
    array, _ = first
    slurm("scancel", f"{array}_5")
    second = submit(awkward_spec)
    assert list(second.values()) == ["shards 5 of 8", "merge"]
    slurm("scontrol", "release", array)
    wait_for(first | second)
    assert_same_bits(awkward_spec.with_suffix(".sweep.h5"), run(awkward_spec))


@needs_slurm
def test_the_plain_sbatch_script(tmp_path):
    spec = write_spec(tmp_path / "spec.yaml")
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    arguments = ["--parsable", "--array=0-1", ROOT / "scripts/sweep.sbatch", "spec.yaml", "2"]
    wait_for(slurm("sbatch", *arguments, cwd=tmp_path, env=os.environ | path).split())
    cli("merge", "spec.yaml", cwd=tmp_path)
    assert_same_bits(tmp_path / "spec.sweep.h5", run(spec))
