package store

import "syscall"

// dropResident takes mapped pages of a file out of the process's resident set. They stay in the
// kernel's cache and come back when they are read.
func dropResident(address, length uintptr) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, address, length, syscall.MADV_DONTNEED) // only advice
}
