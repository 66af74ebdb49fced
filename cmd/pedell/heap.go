package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	headroom  = 32 << 20 // bytes of garbage that may gather, however small the heap
	leastHeap = 4 << 20  // the runtime scales its smallest heap, of this size, by GOGC too
)

// keepHeadroom makes collections rarer while the heap is small. By default a site with little
// metadata would collect after every few sign-ins, and a higher GOGC would multiply the memory of
// a site with much. An operator's GOGC wins.
func keepHeadroom() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(max(100, 100*headroom/max(live[0].Value.Uint64(), leastHeap))))
	// This runs again after the next collection.
	runtime.AddCleanup(new(*byte), func(struct{}) { keepHeadroom() }, struct{}{})
}
