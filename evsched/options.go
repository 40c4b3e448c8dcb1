package evsched

import (
	"cmp"
	"fmt"
)

// A Method is a way to reach the optimum. All stop on the same proof.
type Method int

const (
	// WaterFilling lets each vehicle in turn take its best schedule, given the
	// others'. It is the fastest.
	WaterFilling Method = iota
	// FrankWolfe is the papers' Algorithm 1, with the step 2/(k+2).
	FrankWolfe
	// OptimalStep is Frank-Wolfe with an exact line search.
	OptimalStep
	// Asynchronous is Frank-Wolfe where each vehicle updates with the
	// probability α, by the step 2/(αk+2).
	Asynchronous
	// ProjectedGradient is the baseline that the papers compare with.
	ProjectedGradient
)

var methodNames = []string{"water-filling", "frank-wolfe", "optimal-step", "asynchronous", "projected-gradient"}

func (m Method) known() bool { return m >= 0 && int(m) < len(methodNames) }

func (m Method) String() string {
	if !m.known() {
		return fmt.Sprintf("Method(%d)", int(m))
	}
	return methodNames[m]
}

// Options tune a run. The zero value works.
type Options struct {
	Method  Method
	Threads int // 0 for all cores; the result does not depend on it
	// Seed and Probability decide which vehicles update under Asynchronous.
	// A Probability of 0 means 0.9.
	Seed        uint64
	Probability float64
	// Tolerance is the gap that ends the run, as a fraction of the fleet's
	// bill. 0 aims well inside the 0.05 % that counts as optimal: at a hundredth
	// of it for WaterFilling, and at a tenth for the slower methods.
	Tolerance     float64
	MaxIterations int            // 0 means 100,000
	Progress      func(Progress) // called after each iteration, if not nil
}

// settled checks o and fills in its defaults.
func (o Options) settled() (Options, error) {
	switch {
	case !o.Method.known():
		return o, fmt.Errorf("unknown method %d", int(o.Method))
	case !(o.Probability >= 0 && o.Probability <= 1):
		return o, fmt.Errorf("the update probability is %g; it must be above 0 and at most 1", o.Probability)
	case !inRange(o.Tolerance, 0):
		return o, fmt.Errorf("the tolerance is %g; it must be positive and finite", o.Tolerance)
	case o.MaxIterations < 0:
		return o, fmt.Errorf("the iteration limit is %d; it must be positive", o.MaxIterations)
	}
	o.Probability = cmp.Or(o.Probability, 0.9)
	aim := 5e-5
	if o.Method == WaterFilling {
		aim = 5e-6
	}
	o.Tolerance = cmp.Or(o.Tolerance, aim)
	o.MaxIterations = cmp.Or(o.MaxIterations, 100_000)
	return o, nil
}
