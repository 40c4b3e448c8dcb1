package leastrate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
)

// groupCells bounds the slots of a group's devices together, since a pivot's cost
// grows with their square. It holds twelve overnight stays in quarter hours.
const groupCells = 720

// A fleet is the devices' rates as they stand, with the sums that follow from them.
type fleet struct {
	*Problem
	plans    []battery.Plan // by device
	sums     [][]float64    // by limit and slot
	supplyKW [][]float64    // by phase and slot
	random   *rand.Rand
	work     int     // spent so far
	gap      float64 // as in a Result, for the groups so far
}

// A Result holds the floors and the limits.
type Result struct {
	Plans []battery.Plan // by device
	// Gap, in $, is the most that another schedule which serves everyone in whole
	// slots can save. It is +Inf unless the search has proved it.
	Gap float64
}

// Solve returns nil if it finds no schedule. work bounds the search for better ones,
// in units of a few nanoseconds. The result depends on nothing else. The error is
// the context's.
func Solve(ctx context.Context, p *Problem, work int) (*Result, error) {
	f := newFleet(p)
	clusters := f.clusters()
	var groups [][]int
	var crowded []int // the devices whose cluster is more than one group
	for _, cluster := range clusters {
		parts := f.split(cluster)
		groups = append(groups, parts...)
		if len(parts) > 1 {
			crowded = append(crowded, cluster...)
		}
	}
	firstWork := work
	if crowded != nil {
		firstWork /= 2 // the rest is for regroup
		f.gap = math.Inf(1)
	}
	for k, group := range groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !f.improve(group, (firstWork-f.work)/(len(groups)-k)) {
			return nil, nil
		}
	}
	if err := f.regroup(ctx, crowded, work); err != nil {
		return nil, err
	}
	return &Result{Plans: f.plans, Gap: f.gap}, nil
}

func newFleet(p *Problem) *fleet {
	f := &fleet{Problem: p, random: rand.New(rand.NewPCG(1, 1))}
	for range p.Limits {
		f.sums = append(f.sums, make([]float64, len(p.PricePerMWh)))
	}
	for _, row := range p.SupplyKW {
		f.supplyKW = append(f.supplyKW, slices.Clone(row))
	}
	for i, d := range p.Devices {
		f.plans = append(f.plans, d.Plan(slices.Clone(d.KW)))
		f.count(i, 1)
	}
	return f
}

// count adds sign times a device's rates to the sums.
func (f *fleet) count(device int, sign float64) {
	d := &f.Devices[device]
	for t, kw := range f.plans[device].KW {
		if kw == 0 {
			continue
		}
		for l := range f.Limits {
			f.sums[l][d.First+t] += sign * kw * f.Limits[l].PerKW[d.Ports[t]]
		}
		for phase, share := range f.SupplyShares[d.Ports[t]] {
			f.supplyKW[phase][d.First+t] += sign * kw * share
		}
		f.work += len(f.Limits)
	}
}

// improve searches for a group's rates, and reports whether it found any.
func (f *fleet) improve(group []int, work int) bool {
	for _, i := range group {
		f.count(i, -1)
	}
	s := &search{program: newProgram(f, group), random: f.random}
	plans := s.run(work)
	f.work += s.lp.Work
	f.gap += s.provedGap()
	for k, i := range group {
		if plans != nil {
			f.plans[i] = plans[k]
		}
		f.count(i, 1)
	}
	return plans != nil
}

// weight is the most that one kW of a device moves a limit.
func (f *fleet) weight(limit, device int) (perKW float64) {
	ports := f.Devices[device].Ports
	for _, topUp := range f.Devices[device].TopUps {
		perKW = max(perKW, math.Abs(f.Limits[limit].PerKW[ports[topUp.Slot]]))
	}
	return perKW
}

// clusters lists the sets of devices that share no limit with one another, each
// in the order of its ports.
func (f *fleet) clusters() (clusters [][]int) {
	label := make([]int, len(f.Devices))
	var order []int
	for i, d := range f.Devices {
		label[i] = i
		if len(d.KW) > 0 {
			order = append(order, i)
		}
	}
	for l := range f.Limits {
		shared := -1
		for _, i := range order {
			switch {
			case f.weight(l, i) == 0 || label[i] == shared:
			case shared < 0:
				shared = label[i]
			default:
				replace(label, label[i], shared)
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(label[a]-label[b], f.Devices[a].Ports[0]-f.Devices[b].Ports[0])
	})
	for k, i := range order {
		if k == 0 || label[i] != label[order[k-1]] {
			clusters = append(clusters, nil)
		}
		clusters[len(clusters)-1] = append(clusters[len(clusters)-1], i)
	}
	return clusters
}

func replace(labels []int, old, label int) {
	for i := range labels {
		if labels[i] == old {
			labels[i] = label
		}
	}
}

// split cuts a list of devices into groups of at most groupCells, or of one device.
func (f *fleet) split(devices []int) (groups [][]int) {
	cells := 0
	for _, i := range devices {
		size := 0
		for t, maxKW := range f.Devices[i].MaxKW {
			if maxKW > f.Devices[i].MinKW[t] {
				size++
			}
		}
		if groups == nil || cells+size > groupCells {
			groups, cells = append(groups, nil), 0
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], i)
		cells += size
	}
	return groups
}

// regroup searches again round each device that is short, in other company,
// until the work is spent or that stops helping.
func (f *fleet) regroup(ctx context.Context, devices []int, work int) error {
	const (
		tries    = 24 // that the work is shared among, if each takes its share
		patience = 48 // tries in a row that serve no more
	)
	shortOnes := func() (short []int, kwh float64) {
		for _, i := range devices {
			if missing := floats.Sum(f.plans[i].TopUpKWh); missing > 0 {
				short, kwh = append(short, i), kwh+missing
			}
		}
		return short, kwh
	}
	workEach := (work - f.work) / tries
	short, beforeKWh := shortOnes()
	for failures := 0; short != nil && failures < patience && f.work < work && ctx.Err() == nil; failures++ {
		f.improve(f.rivals(short[f.random.IntN(len(short))], devices), workEach)
		var afterKWh float64
		short, afterKWh = shortOnes()
		if afterKWh < beforeKWh-negligibleKW {
			failures = -1
		}
		beforeKWh = afterKWh
	}
	return ctx.Err()
}

// rivals returns a group of one device and others, by chance but above all those
// that load the limits which keep it from its floor.
func (f *fleet) rivals(device int, others []int) []int {
	d, rivalry := &f.Devices[device], make([]float64, len(f.Devices))
	for l, limit := range f.Limits {
		blocked := 0.0
		for t, floorKW := range d.FloorKW {
			sum := f.sums[l][d.First+t] + max(floorKW, negligibleKW)*limit.PerKW[d.Ports[t]]
			if sum < limit.Low[d.First+t] || sum > limit.High[d.First+t] {
				blocked++
			}
		}
		if blocked == 0 || f.weight(l, device) == 0 {
			continue
		}
		total := 0.0
		for _, i := range others {
			total += f.weight(l, i)
		}
		for _, i := range others {
			rivalry[i] += blocked * f.weight(l, i) / total
		}
		f.work += 4 * len(others)
	}
	for _, i := range others {
		rivalry[i] *= f.random.Float64()
	}
	rivalry[device] = math.Inf(1)
	order := slices.Clone(others)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rivalry[b], rivalry[a]) })
	const mostRivals = 5 // many small searches serve more than a few large ones
	return f.split(order[:min(len(order), 2+f.random.IntN(mostRivals))])[0]
}
