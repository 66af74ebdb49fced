package main

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// A process is a running process, by its id.
type process int

// clockTick is the unit of times in /proc, on every architecture that Go supports.
const clockTick = 10 * time.Millisecond

// cpu returns the user and system time of the process and all its descendants, living or ended.
func (p process) cpu() (time.Duration, error) {
	entries, err := os.ReadDir("/proc")
	if err != nil {
		return 0, err
	}
	children, ended := map[process][]process{}, map[process]time.Duration{}
	for _, entry := range entries {
		pid, notProcess := strconv.Atoi(entry.Name())
		if notProcess != nil {
			continue
		}
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat") // it may have ended since
		// After the name come the state, the parent and, as 14th and 15th, the ended children's times.
		if f := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(f) >= 15 {
			parent := process(number(f[1]))
			children[parent] = append(children[parent], process(pid))
			ended[process(pid)] = time.Duration(number(f[13])+number(f[14])) * clockTick
		}
	}
	var total time.Duration
	for family := []process{p}; len(family) > 0; family = append(family[1:], children[family[0]]...) {
		own, err := family[0].ownCPU()
		if err != nil && family[0] == p {
			return 0, err
		}
		total += own + ended[family[0]]
	}
	return total, nil
}

// ownCPU reads the clock of clock_getcpuclockid(3), which counts nanoseconds where /proc counts ticks.
func (p process) ownCPU() (time.Duration, error) {
	const schedulerClock = 2
	var t unix.Timespec
	if err := unix.ClockGettime(int32(^p<<3|schedulerClock), &t); err != nil {
		return 0, fmt.Errorf("the CPU time of process %d: %w", p, err)
	}
	return time.Duration(t.Nano()), nil
}

// spent returns how far a CPU clock advances during work.
func spent(clock func() (time.Duration, error), work func() error) (time.Duration, error) {
	before, err := clock()
	if err != nil {
		return 0, err
	}
	if err := work(); err != nil {
		return 0, err
	}
	after, err := clock()
	return after - before, err
}

// peakMiB returns the most resident memory that the process has had.
func (p process) peakMiB() (float64, error) {
	peak := p.statusMiB("VmHWM")
	if peak == 0 {
		return 0, fmt.Errorf("process %d has no VmHWM", p)
	}
	return peak, nil
}

// statusMiB returns 0 once the process has ended.
func (p process) statusMiB(field string) float64 {
	return float64(number(strings.TrimSuffix(procField(fmt.Sprintf("/proc/%d/status", p), field), " kB"))) / 1024
}

func cpuModel() string { return procField("/proc/cpuinfo", "model name") }

// procField returns the value of a file's first line "name: value", or "".
func procField(path, name string) string {
	data, _ := os.ReadFile(path)
	for line := range strings.Lines(string(data)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// number returns 0 for anything but a number.
func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}
