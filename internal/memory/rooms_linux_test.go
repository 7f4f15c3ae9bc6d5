package memory

import (
	"errors"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitIsFound(t *testing.T) {
	const machine = "MemTotal: 100 kB\nMemAvailable: 50 kB\nSwapFree: 2 kB\n"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no group": {nil, 52 << 10},
		"no limit": {map[string]string{
			"proc/self/cgroup":              "0::/user\n",
			"sys/fs/cgroup/user/memory.max": "max\n",
		}, 52 << 10},
		"a job above the process": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step/task\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "9000\n",
			"sys/fs/cgroup/job/memory.current":  "8000\n",
			"sys/fs/cgroup/job/memory.swap.max": "0\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 1000\nactive_file 3000\ninactive_file 4000\n",
		}, 8000},
		"version 1 in a container, with swap": {map[string]string{
			"proc/self/cgroup":                                 "5:cpu:/docker/a\n4:memory:/docker/a\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes":       "9000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes":       "8000\n",
			"sys/fs/cgroup/memory/memory.memsw.limit_in_bytes": "9500\n",
			"sys/fs/cgroup/memory/memory.memsw.usage_in_bytes": "8000\n",
			"sys/fs/cgroup/memory/memory.stat":                 "inactive_file 1\ntotal_inactive_file 4000\n",
		}, 5500},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte(machine)}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		got := int64(Unlimited)
		for _, r := range residentRooms(root, idleHeap{}) {
			got = min(got, r.bytes)
		}
		if got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, got, c.want)
		}
	}
}

func TestCheckRefusesWhatNoMachineHas(t *testing.T) {
	if err := Check(2 * trifle); err != nil {
		t.Error(err)
	}
	shortage, ok := errors.AsType[*Shortage](Check(1 << 50))
	if !ok || shortage.Available <= 0 || !strings.Contains(shortage.Error(), "needs about 1048576 GiB") {
		t.Errorf("got %v", shortage)
	}
}
