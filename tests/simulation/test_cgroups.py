"""The limits of Slurm, systemd and containers, on mock folders of /proc and /sys/fs/cgroup."""

import os

import numpy as np
import pytest

import kurasync as ks
from kurasync import _core

UNIFIED = "30 23 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
LEGACY = (
    "22 1 8:1 / / rw,relatime - ext4 /dev/sda1 rw\n"
    "31 25 0:27 {0} /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
    "32 25 0:28 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "33 25 0:29 {0} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "34 25 0:30 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
)
#: The group of the process, the top of what is mounted, and the folders between the two.
PLACES = {
    "slurm": ("/slurm/job:7/step 0", "/", ["", "slurm", "slurm/job:7", "slurm/job:7/step 0"]),
    "container": ("/", "/", [""]),
    "container without a namespace": ("/pods/a\\x2db/c", "/pods/a\\134x2db", ["", "c"]),
}


class Groups:
    def __init__(self, top, version, place):
        self.top, self.version = top, version
        group, shown, self.folders = PLACES[place]
        legacy = f"5:cpuset:/other\n4:memory:{group}\n3:cpu,cpuacct:{group}\n0::/\n"
        self.write("proc/self/cgroup", f"0::{group}\n" if version == 2 else legacy)
        self.write("proc/self/mountinfo", (UNIFIED if version == 2 else LEGACY).format(shown))
        for folder in self.folders:
            self.limit(folder)
        self.limit("other", processors=1, memory=1)

    def write(self, path, text):
        (self.top / path).parent.mkdir(parents=True, exist_ok=True)
        (self.top / path).write_text(text)
        _core.read_cgroups_under(str(self.top))

    def limit(self, folder, processors=None, memory=None, held=0):
        quota = processors and int(processors * 50_000)
        if self.version == 2:
            files = {
                f"{folder}/cpu.max": f"{quota or 'max'} 50000",
                f"{folder}/memory.max": memory or "max",
                f"{folder}/memory.stat": f"anon {held}\nfile 70000000\nanon_thp 5",
            }
        else:
            files = {
                f"cpu,cpuacct/{folder}/cpu.cfs_quota_us": quota or -1,
                f"cpu,cpuacct/{folder}/cpu.cfs_period_us": 50_000,
                f"memory/{folder}/memory.limit_in_bytes": memory or 2**63 - 4096,
                f"memory/{folder}/memory.stat": f"cache 70000000\nrss 1\ntotal_rss {held}",
            }
        for path, value in files.items():
            self.write(f"sys/fs/cgroup/{path}", f"{value}\n")


pytestmark = pytest.mark.skipif(os.name != "posix", reason="the names of the mock folders")


@pytest.fixture
def unlimited(tmp_path):
    """The threads where there are no groups at all."""
    _core.read_cgroups_under(str(tmp_path))
    yield ks.build_info().threads
    _core.read_cgroups_under("")


@pytest.fixture(params=[(v, place) for v in (1, 2) for place in PLACES], ids=str)
def groups(request, tmp_path, unlimited):
    return Groups(tmp_path, *request.param)


def test_a_quota_at_any_level_caps_the_threads(groups, unlimited):
    for folder in groups.folders:
        for processors, threads in [(0.1, 1), (1, 1), (1.5, 2), (3, 3), (None, unlimited)]:
            groups.limit(folder, processors)
            assert ks.build_info().threads == min(threads, unlimited)


def test_the_tightest_memory_limit_counts_less_what_is_held(groups):
    assert _core.available_memory() > 1e18
    for tightest in groups.folders:
        for folder in groups.folders:
            groups.limit(folder, memory=10**9, held=9 * 10**8 if folder == tightest else 10**8)
        with pytest.raises(MemoryError, match=r"but 0\.1 GB are available"):
            ks.simulate(np.zeros(10**5), 1, 1)


@pytest.mark.parametrize("text", ["", "\n", "max", "junk junk", "0 0", "5", "- - -\n::\n\\"])
@pytest.mark.parametrize("name", ["cpu.max", "memory.stat", "/cgroup", "/mountinfo"])
def test_unreadable_files_set_no_limit(tmp_path, unlimited, name, text):
    groups = Groups(tmp_path, 2, "container")
    groups.limit("", memory=None if "/" in name else 10**9)
    groups.write(f"proc/self{name}" if "/" in name else f"sys/fs/cgroup/{name}", text)
    assert ks.build_info().threads == unlimited
    assert _core.available_memory() >= 10**9
