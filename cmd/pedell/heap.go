package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"pedell/registry"
)

const (
	room      = 72 << 20  // bytes to which the heap may grow, however little of it is live
	rushRoom  = 230 << 20 // the same while passwords queue to be hashed: each leaves 19 MiB behind
	leastHeap = 4 << 20   // the runtime scales its smallest heap, of this size, by GOGC too
)

// keepHeadroom makes collections rarer while the heap is small. By default a site with little
// metadata would collect after every few sign-ins, and a higher GOGC would multiply the memory of
// a site with much. They are rarer too during a rush of passwords. An operator's GOGC wins.
func keepHeadroom() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	_, waiting, _ := registry.HashingLoad()
	debug.SetGCPercent(gcPercent(live[0].Value.Uint64(), waiting > 0))
	// This runs again after the next collection.
	runtime.AddCleanup(new(*byte), func(struct{}) { keepHeadroom() }, struct{}{})
}

func gcPercent(live uint64, rush bool) int {
	goal := uint64(room)
	if rush {
		goal = rushRoom
	}
	return max(100, int(100*goal/max(live, leastHeap))-100)
}
