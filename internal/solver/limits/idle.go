package limits

import (
	"context"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/study"
)

// partValues bounds the gauges times the slots that are held at once, which
// keeps a year on a large feeder within some tens of megabytes.
const partValues = 4 << 20

// PartSlots is how many slots of a network's power flow to hold at once.
func PartSlots(n *network.Network) int {
	const lanes = 8 // the power flow solves so many for the price of one
	return max(lanes, partValues/(len(n.Voltages)+len(n.Currents)+1))
}

// Part gives count slots of a loading, from first.
func Part(whole network.Loading, first, count int) network.Loading {
	part := whole
	part.Scale = whole.Scale[first : first+count]
	part.SlotStartHours = make([]float64, count)
	for t := range count {
		part.SlotStartHours[t] = whole.SlotStart(first + t)
	}
	return part
}

// EachIdlePart solves a study with every device idle and its controls acting, a
// part of the horizon at a time. visit gets each part's first slot and its flow,
// which is valid only during the call.
func EachIdlePart(ctx context.Context, s *study.Study, threads int, visit func(first int, flow *acflow.Result)) error {
	whole := s.Loading()
	slots := len(s.LoadScale)
	partSlots := PartSlots(s.Network)
	options := acflow.Options{Threads: threads}
	for first := 0; first < slots; first += partSlots {
		problem := acflow.Problem{Network: s.Network, Loading: Part(whole, first, min(partSlots, slots-first))}
		flow, err := acflow.Solve(ctx, problem, options)
		if err != nil {
			return err
		}
		visit(first, flow)
		options.Start = new(flow.Controls[len(flow.Controls)-1].Clone())
		options.Reuse = flow
	}
	return nil
}
