//go:build interop

package rig

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// A Process is a server whose memory a test watches, or which it kills many times.
type Process struct {
	cmd *exec.Cmd
	// Kill ends it with SIGKILL, and waits until it has gone.
	Kill func()
}

// ServeProcess runs one `pedell serve`, and waits until it is ready.
func (s *Site) ServeProcess(t testing.TB) *Process {
	t.Helper()
	p := s.StartProcess(t)
	awaitOK(t, s.URL()+"/readyz")
	return p
}

// StartProcess is like [Site.ServeProcess], but waits only until the server answers at all.
func (s *Site) StartProcess(t testing.TB) *Process {
	t.Helper()
	cmd := withUsualHeap(s.Command("serve"))
	cmd.Stdout, cmd.Stderr = &s.log, &s.log
	Check(t, cmd.Start())
	p := &Process{cmd: cmd, Kill: sync.OnceFunc(func() {
		_ = cmd.Process.Kill() // Wait tells if it has gone already
		if _ = cmd.Wait(); cmd.ProcessState.Exited() {
			t.Errorf("the server has ended by itself:\n%s", tail(s.Log()))
		}
	})}
	t.Cleanup(p.Kill)
	awaitOK(t, s.URL()+"/healthz")
	return p
}

// withUsualHeap keeps the test's environment and the machine's size from changing how much memory pedell takes.
func withUsualHeap(cmd *exec.Cmd) *exec.Cmd {
	cmd.Env = append(os.Environ(), "GOGC=", "GOMEMLIMIT=", "GOMAXPROCS=2")
	return cmd
}

// PeakMiB returns the most memory that the server has had resident.
func (p *Process) PeakMiB(t testing.TB) (mib int) {
	t.Helper()
	_, peak, _ := strings.Cut(string(ReadFile(t, fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))), "VmHWM:")
	var kib int
	_, err := fmt.Sscan(peak, &kib)
	Check(t, err)
	return kib >> 10
}

// measure runs a command under a small parent, since Linux counts a parent's memory into its child's peak.
const measure = `import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\n{os.waitstatus_to_exitcode(status)} {usage.ru_maxrss >> 10}", end="")`

// Measure runs a pedell command, and returns all that it printed, its exit status and its peak memory.
func (s *Site) Measure(t testing.TB, args ...string) (out string, status, peakMiB int) {
	t.Helper()
	cmd := exec.Command("/usr/bin/python3", append([]string{"-I", "-S", "-c", measure}, s.Command(args...).Args...)...)
	all, err := withUsualHeap(cmd).CombinedOutput()
	Check(t, err)
	last := strings.LastIndexByte(string(all), '\n')
	_, err = fmt.Sscan(string(all[last+1:]), &status, &peakMiB)
	Check(t, err)
	return string(all[:last]), status, peakMiB
}

// SmallDisk returns a folder on a tmpfs of that size. It is mounted in a namespace of its own, which
// goes with the test, and is reached through the process that holds that.
func SmallDisk(t testing.TB, mib int) string {
	t.Helper()
	dir, args := shortTempDir(t), []string{"--mount"}
	if os.Getuid() != 0 {
		args = append(args, "--map-root-user")
	}
	const hold = `mount -t tmpfs -o "size=$1m,mode=700" tmpfs "$2" && echo && read -r end`
	holder, log := exec.Command("unshare", append(args, "sh", "-c", hold, "sh", strconv.Itoa(mib), dir)...), new(logBuffer)
	holder.Stderr = log
	in, err := holder.StdinPipe()
	Check(t, err)
	out, err := holder.StdoutPipe()
	Check(t, err)
	Check(t, holder.Start())
	stop := func() {
		_ = in.Close()
		_ = holder.Wait() // its read fails
	}
	if !bufio.NewScanner(out).Scan() {
		stop()
		t.Fatalf("cannot mount a tmpfs, which takes root or user namespaces: %s", log)
	}
	t.Cleanup(stop)
	return filepath.Join("/proc", strconv.Itoa(holder.Process.Pid), "root", dir)
}
