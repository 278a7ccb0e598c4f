// Package limits ends the process when one step takes too much time or memory.
// Neither language can be interrupted, so nothing gentler works.
package limits

import (
	"fmt"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// The exit codes by which the client knows which limit was passed.
const (
	exitTime   = 70
	exitMemory = 71
)

const (
	interval = 20 * time.Millisecond
	// The limit is on processor time, so that a busy machine refuses nothing. A step that only waits ends later.
	waitFactor = 30
	// Address space that counts as data without being resident, such as thread stacks.
	reserved = 512 << 20
	maxStack = 128 << 20
)

type Watch struct {
	maxTime   time.Duration
	maxMemory uint64
	statm     *os.File
	timer     *time.Timer

	lock      sync.Mutex
	busy      bool
	started   time.Time
	usedUntil time.Duration
}

func Start(maxTime time.Duration, maxMemory uint64) (*Watch, error) {
	// The kernel's limit catches an allocation that is too sudden for the timer.
	kernel := map[int]uint64{unix.RLIMIT_DATA: 2*maxMemory + reserved, unix.RLIMIT_STACK: maxStack, unix.RLIMIT_CORE: 0}
	for resource, most := range kernel {
		var limit unix.Rlimit
		if err := unix.Getrlimit(resource, &limit); err != nil {
			return nil, err
		}
		most = min(most, limit.Cur)
		if err := unix.Setrlimit(resource, &unix.Rlimit{Cur: most, Max: most}); err != nil {
			return nil, err
		}
	}
	debug.SetGCPercent(400)
	debug.SetMemoryLimit(int64(maxMemory / 4 * 3))
	debug.SetMaxStack(maxStack)

	// Without /proc, the kernel's limit alone holds.
	statm, _ := os.Open("/proc/self/statm")
	watch := &Watch{maxTime: maxTime, maxMemory: maxMemory, statm: statm}
	watch.timer = time.AfterFunc(time.Hour, watch.look)
	return watch, nil
}

// Step starts the clock anew.
func (w *Watch) Step() {
	w.lock.Lock()
	defer w.lock.Unlock()
	if !w.busy {
		w.timer.Reset(interval)
	}
	w.busy, w.started, w.usedUntil = true, time.Now(), processorTime()
}

// Rest stops the clock, and tells whether the process has kept much of its memory.
func (w *Watch) Rest() bool {
	w.lock.Lock()
	defer w.lock.Unlock()
	w.busy = false
	return w.resident() > w.maxMemory/2
}

func (w *Watch) look() {
	w.lock.Lock()
	defer w.lock.Unlock()
	switch {
	case !w.busy:
	case w.resident() > w.maxMemory:
		os.Exit(exitMemory)
	case processorTime()-w.usedUntil > w.maxTime, time.Since(w.started) > waitFactor*w.maxTime:
		os.Exit(exitTime)
	default:
		w.timer.Reset(interval)
	}
}

func (w *Watch) resident() uint64 {
	var text [128]byte
	var size, pages uint64
	length, _ := w.statm.ReadAt(text[:], 0)
	if _, err := fmt.Sscan(string(text[:length]), &size, &pages); err != nil {
		return 0
	}
	return pages * uint64(os.Getpagesize())
}

func processorTime() time.Duration {
	var used unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used)
	return time.Duration(used.Nano())
}
