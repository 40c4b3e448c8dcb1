// Package team runs many short parallel loops on a fixed set of goroutines.
//
// A solver's iteration lasts tens of microseconds, which is about what waking
// a parked thread costs. So a worker spins briefly before it parks, and the
// caller never waits for a worker that has not yet taken an item.
//
// Cores may share no cache. So each worker starts on the same share of the items
// in every loop, and takes from the far end of the others' only when it is done.
package team

import (
	"runtime"
	"sync/atomic"
)

// spins is how often an idle worker looks for work before it parks.
const spins = 1 << 19

// A Team is the calling goroutine and its workers. Each must not be called
// concurrently, nor from inside a job.
type Team struct {
	job     func(worker, i int)
	members []member
	closed  atomic.Bool
	loops   atomic.Int64

	_    [128]byte // keeps the counter off the other fields' cache lines
	busy atomic.Int64
	_    [120]byte
}

type member struct {
	// share holds the first item that is left, and in its upper half the end.
	share  atomic.Uint64
	_      [120]byte
	parked atomic.Bool
	wake   chan struct{}
	_      [112]byte
}

// New starts a team of the given size, or one for each core if threads is 0.
// The size is at most the number of cores.
func New(threads int) *Team {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > cores {
		threads = cores
	}
	t := &Team{members: make([]member, threads)}
	for w := 1; w < threads; w++ {
		t.members[w].wake = make(chan struct{}, 1)
		t.members[w].parked.Store(true)
		go t.work(w)
	}
	return t
}

// Size is the number of workers, the caller included.
func (t *Team) Size() int { return len(t.members) }

// Each calls job for every i in [0, n), in any order, and returns when all are
// done. n is below 2³². worker is below Size, and no two running calls share it.
func (t *Team) Each(n int, job func(worker, i int)) {
	sharing := min(n, t.Size())
	if sharing <= 1 {
		for i := range n {
			job(0, i)
		}
		return
	}
	t.job = job
	t.busy.Store(int64(n))
	for w := range sharing {
		t.members[w].share.Store(uint64(n*(w+1)/sharing)<<32 | uint64(n*w/sharing))
	}
	t.loops.Add(1)
	for w := 1; w < sharing; w++ {
		t.rouse(w)
	}
	t.drain(0)
	for spin := 0; t.busy.Load() > 0; spin++ {
		if spin > spins {
			runtime.Gosched()
		}
	}
}

// Batches is Each for items too small to share singly. The batches of job, from
// and up to end, have the given size whatever the team's.
func (t *Team) Batches(n, size int, job func(from, end int)) {
	t.Each((n+size-1)/size, func(_, i int) { job(i*size, min((i+1)*size, n)) })
}

// Do calls the functions side by side, as Each does.
func (t *Team) Do(tasks ...func()) {
	t.Each(len(tasks), func(_, i int) { tasks[i]() })
}

// Close ends the workers.
func (t *Team) Close() {
	t.closed.Store(true)
	for w := 1; w < t.Size(); w++ {
		t.rouse(w)
	}
}

func (t *Team) rouse(worker int) {
	if m := &t.members[worker]; m.parked.Load() && m.parked.CompareAndSwap(true, false) {
		m.wake <- struct{}{}
	}
}

// drain takes items until none is left.
func (t *Team) drain(worker int) {
	done := int64(0)
	for k := range t.members {
		share := &t.members[(worker+k)%t.Size()].share
		for left := share.Load(); uint32(left) < uint32(left>>32); left = share.Load() {
			item, rest := uint32(left), left+1
			if k > 0 {
				item, rest = uint32(left>>32)-1, left-1<<32
			}
			if share.CompareAndSwap(left, rest) {
				t.job(worker, int(item))
				done++
			}
		}
	}
	if done > 0 {
		t.busy.Add(-done)
	}
}

func (t *Team) work(worker int) {
	for m, seen := &t.members[worker], int64(0); ; {
		<-m.wake
		for idle := 0; idle < spins && !t.closed.Load(); idle++ {
			if loop := t.loops.Load(); loop != seen {
				seen, idle = loop, 0
				t.drain(worker)
			}
		}
		m.parked.Store(true)
		// A Close that came before the line above found this worker awake.
		if t.closed.Load() {
			return
		}
	}
}
