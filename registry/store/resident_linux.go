package store

import (
	"fmt"
	"os"
	"syscall"
)

// maxResident is how much of all mapped files may count as the process's memory. Each page that is
// dropped and read again costs a fault, so a smaller limit makes a large feed run much slower.
const maxResident = 192 << 20

// limitResident takes the mapped pages of a file out of the process's resident set once that holds
// too many. They stay in the kernel's cache and come back when they are read.
func limitResident(address, length uintptr) {
	var size, resident, fromFiles int
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(statm), &size, &resident, &fromFiles) // without it, nothing is dropped
	}
	if fromFiles*os.Getpagesize() > maxResident {
		_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, address, length, syscall.MADV_DONTNEED) // only advice
	}
}
