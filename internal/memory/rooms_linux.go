package memory

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func rooms(idle idleHeap) []room {
	root := os.DirFS("/")
	found := residentRooms(root, idle)
	for _, kind := range []struct {
		resource    int
		used, limit string
	}{
		{unix.RLIMIT_AS, "VmSize:", "the limit on address space (ulimit -v)"},
		{unix.RLIMIT_DATA, "VmData:", "the limit on data (ulimit -d)"},
	} {
		var limit unix.Rlimit
		if unix.Getrlimit(kind.resource, &limit) == nil && limit.Cur < Unlimited {
			used := readTable(root, "proc/self/status")[kind.used]
			found = append(found, room{mappable(int64(limit.Cur)-used, idle), kind.limit})
		}
	}
	return found
}

// mappable returns what can be allocated with so much address space unused.
func mappable(unused int64, idle idleHeap) int64 {
	// The heap grows by whole arenas, and the runtime maps its records beside them.
	const arena, records = 64 << 20, 8 << 20
	fresh := max(0, unused-records-unused/256) / arena * arena
	// The heap never shrinks, and its holes may be too small for a picture.
	return max(fresh, (fresh+idle.resident+idle.released)*2/3)
}

// residentRooms gives what the machine, and each control group around the
// process, can still hold in memory or swap.
func residentRooms(root fs.FS, idle idleHeap) (found []room) {
	machine := readTable(root, "proc/meminfo")
	swap := machine["SwapFree:"]
	if free, ok := machine["MemAvailable:"]; ok {
		found = append(found, room{free + swap + idle.resident, "the machine"})
	}
	for _, folder := range controlGroups(root) {
		if free, ok := groupRoom(root, folder, swap); ok {
			found = append(found, room{free + idle.resident, "the memory limit of the container or job"})
		}
	}
	return found
}

// groupRoom reads a control group of version 2 or 1. Cached files count as free,
// because the kernel drops them before it kills.
func groupRoom(root fs.FS, folder string, swap int64) (free int64, limited bool) {
	left := func(limitFile, usedFile string) (int64, bool) {
		limit, ok := readNumber(root, path.Join(folder, limitFile))
		if !ok || limit > Unlimited/2 {
			return 0, false
		}
		used, _ := readNumber(root, path.Join(folder, usedFile))
		return limit - used, true
	}
	stat := readTable(root, path.Join(folder, "memory.stat"))
	if free, ok := left("memory.max", "memory.current"); ok {
		if allowed, ok := left("memory.swap.max", "memory.swap.current"); ok {
			swap = min(swap, allowed)
		}
		return free + swap + stat["active_file"] + stat["inactive_file"], true
	}
	if free, ok := left("memory.limit_in_bytes", "memory.usage_in_bytes"); ok {
		if both, ok := left("memory.memsw.limit_in_bytes", "memory.memsw.usage_in_bytes"); ok {
			swap = min(swap, both-free)
		}
		return free + swap + stat["total_active_file"] + stat["total_inactive_file"], true
	}
	return 0, false
}

// controlGroups lists the folders of the process's groups and of all above them:
// a scheduler limits the job, and runs the process some levels down. In a
// container, only the top one may exist.
func controlGroups(root fs.FS) (folders []string) {
	text, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !slices.Contains(strings.Split(fields[1], ","), "memory") {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			folders = append(folders, path.Join("sys/fs/cgroup", fields[1], group))
			if group == "/" {
				break
			}
		}
	}
	return folders
}

func readNumber(root fs.FS, name string) (int64, bool) {
	text, _ := fs.ReadFile(root, name)
	number, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return number, err == nil
}

// readTable reads lines of a name, a number and perhaps "kB", and gives bytes.
func readTable(root fs.FS, name string) map[string]int64 {
	text, _ := fs.ReadFile(root, name)
	table := map[string]int64{}
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) < 2 {
			continue
		}
		if number, err := strconv.ParseInt(fields[1], 10, 64); err == nil {
			if slices.Contains(fields, "kB") {
				number <<= 10
			}
			table[fields[0]] = number
		}
	}
	return table
}
