package localpg

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// settings returns the postmaster's flags. Durability and addresses are fixed;
// the tuning gives way to what an operator set with ALTER SYSTEM.
func (s *Server) settings() []string {
	memoryMB := memoryBytes() >> 20
	values := map[string]string{
		"shared_buffers":       fmt.Sprintf("%dMB", min(max(memoryMB/4, 32), 4096)),
		"effective_cache_size": fmt.Sprintf("%dMB", max(memoryMB/2, 64)),
		"work_mem":             "16MB",
		"maintenance_work_mem": "128MB",
		"max_connections":      "200",
		"max_wal_size":         "4GB", // fewer checkpoints, so fewer full-page writes
		"checkpoint_timeout":   "15min",
		"random_page_cost":     "1.1",
		"jit":                  "off", // compiling costs more than any of our statements
		"log_checkpoints":      "off",
		"timezone":             "UTC",
	}
	altered, _ := os.ReadFile(filepath.Join(s.ClusterDir(), "postgresql.auto.conf"))
	for line := range strings.Lines(string(altered)) {
		name, _, _ := strings.Cut(line, " =")
		delete(values, strings.ToLower(name))
	}
	maps.Copy(values, map[string]string{
		"fsync":                   "on",
		"synchronous_commit":      "on",
		"full_page_writes":        "on",
		"listen_addresses":        "",
		"unix_socket_directories": ".", // the cluster directory, however long its path
		"unix_socket_permissions": "0700",
	})
	if s.options.Port != 0 {
		values["listen_addresses"], values["port"] = "127.0.0.1", strconv.Itoa(s.options.Port)
	}
	maps.Copy(values, s.options.Settings)

	var flags []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		flags = append(flags, "-c", name+"="+values[name])
	}
	return flags
}

// memoryBytes is the machine's memory or the container's limit, and 1 GB where
// neither can be read.
func memoryBytes() int64 {
	var kilobytes int64 = 1 << 20
	if text, err := os.ReadFile("/proc/meminfo"); err == nil {
		_, _ = fmt.Sscanf(string(text), "MemTotal: %d", &kilobytes)
	}
	total := kilobytes << 10
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(path)
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			total = min(total, limit)
		}
	}
	return total
}
