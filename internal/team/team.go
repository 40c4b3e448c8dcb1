// Package team runs many short parallel loops on a fixed set of goroutines.
//
// A solver's iteration lasts tens of microseconds, which is about what waking
// a parked thread costs. So a worker spins briefly before it parks, and the
// caller never waits for a worker that has not yet taken an item.
package team

import (
	"runtime"
	"sync/atomic"
)

// spins is how often an idle worker looks for work before it parks.
const spins = 1 << 17

// A Team is the calling goroutine and its workers. Each must not be called
// concurrently, nor from inside a job.
type Team struct {
	job    func(worker, i int)
	count  int64
	wake   []chan struct{}
	parked []atomic.Bool
	closed atomic.Bool

	_    [64]byte // keeps the counters off the other fields' cache line
	left atomic.Int64
	_    [56]byte
	busy atomic.Int64
}

// New starts a team of the given size, or one for each core if threads is 0.
// The size is at most the number of cores.
func New(threads int) *Team {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > cores {
		threads = cores
	}
	t := &Team{wake: make([]chan struct{}, threads), parked: make([]atomic.Bool, threads)}
	for w := 1; w < threads; w++ {
		t.wake[w] = make(chan struct{}, 1)
		t.parked[w].Store(true)
		go t.work(w)
	}
	return t
}

// Size is the number of workers, the caller included.
func (t *Team) Size() int { return len(t.wake) }

// Each calls job for every i in [0, n), in any order, and returns when all are
// done. worker is below Size, and no two running calls share it.
func (t *Team) Each(n int, job func(worker, i int)) {
	if n <= 1 || t.Size() == 1 {
		for i := range n {
			job(0, i)
		}
		return
	}
	t.job, t.count = job, int64(n)
	t.busy.Store(int64(n))
	t.left.Store(int64(n))
	for w := 1; w < min(n, t.Size()); w++ {
		t.rouse(w)
	}
	t.drain(0)
	for spin := 0; t.busy.Load() > 0; spin++ {
		if spin > spins {
			runtime.Gosched()
		}
	}
}

// Close ends the workers.
func (t *Team) Close() {
	t.closed.Store(true)
	for w := 1; w < t.Size(); w++ {
		t.rouse(w)
	}
}

func (t *Team) rouse(worker int) {
	if t.parked[worker].Load() && t.parked[worker].CompareAndSwap(true, false) {
		t.wake[worker] <- struct{}{}
	}
}

// drain takes items until none is left, and reports whether it took any.
func (t *Team) drain(worker int) (took bool) {
	for {
		left := t.left.Load()
		if left == 0 {
			return took
		}
		if t.left.CompareAndSwap(left, left-1) {
			t.job(worker, int(t.count-left))
			t.busy.Add(-1)
			took = true
		}
	}
}

func (t *Team) work(worker int) {
	for {
		<-t.wake[worker]
		for idle := 0; idle < spins && !t.closed.Load(); idle++ {
			if t.drain(worker) {
				idle = 0
			}
		}
		t.parked[worker].Store(true)
		// A Close that came before the line above found this worker awake.
		if t.closed.Load() {
			return
		}
	}
}
