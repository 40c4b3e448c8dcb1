package correction

// The search is bounded by a count of work and not by the clock, so that its answer is the
// same on any machine. A batch of trials costs the feeder's buses and batchOverhead. A million
// of those take one to two seconds.

const (
	// batchOverhead is the work of a batch on no feeder at all, in buses.
	batchOverhead = 250

	// No step of these kinds begins once the walks have done so much work. Those that gain the
	// most for their time may go on the longest.
	freeWork  = 1e6 // a plan with free taps
	paceWork  = 2e6 // a further pace
	mendWork  = 3e6 // a mending
	holdWork  = 4e6 // a plan that holds the course
	rivalWork = 4e6 // what a Rival may take, if it walks
)

// These are for one walk.
const (
	// Beyond hurryWork, it takes a deep cut rather than search on.
	hurryWork = 1.5e6
	// Once dead ends have taken deadEndWork it gives up, since a gentler route does better.
	deadEndWork = 2.5e5
	// One that persists goes on to persistentWork, and then steps back in long strides.
	persistentWork = 1e6
)

func (w *walker) work() float64 { return float64(w.batches * (len(w.Network.Buses) + batchOverhead)) }

func (r *run) work() float64 {
	if r.walker == nil {
		return 0
	}
	return r.walker.work()
}

func (r *run) hasSpent(work float64) bool { return r.work() >= work }

// affords reports whether a rival's walks, each like the mean one so far, are within the budget.
func (r *run) affords(rival Rival) bool {
	return r.work()/float64(max(r.walks, 1))*rival.Walks <= rivalWork
}

// An effort says how hard a walk looks.
type effort struct {
	// batches of trials in one slot, after which the best that holds is taken. Where none
	// holds, the search goes on for deadEndFactor times as many.
	batches int
	// stepBacks that each move one fence. Later ones go back twice as far each time,
	// and keep every control to the course that the walk falls back on.
	stepBacks int
	// smallLoss is the share of what a slot wants that is not worth another batch.
	smallLoss float64
	// keepsCourse says that the plan counts on the states of the known course.
	keepsCourse bool
	// persists says that no other schedule has held, so that dead ends do not make it give up.
	persists bool
}

// spareLoss is the smallLoss of a plan with a margin, which has room to make up a cut.
const spareLoss = 0.04

// effort gives a slot three batches: what is wanted, the model's mending of it, and a second try.
// A task that will be planned again is walked as often as vehicles arrive, and gets less.
func (r *run) effort() effort {
	if r.Followed > 0 {
		return effort{batches: 2, stepBacks: 6, smallLoss: spareLoss}
	}
	return effort{batches: 3, stepBacks: 24, smallLoss: 1e-3}
}
