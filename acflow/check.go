package acflow

import (
	"errors"
	"fmt"
	"math"

	"gridplan/feeders/network"
)

// maxValues bounds the numbers in one Result, to 16 GB.
const maxValues = 1 << 31

// Check reports a Problem whose network, loading and draws do not fit together.
// It does not read the draws' power; Solve refuses any that is not finite.
func (p Problem) Check() error {
	n, l := p.Network, p.Loading
	slots := len(l.Scale)
	switch {
	case n == nil || len(n.Model().Fronts) == 0:
		return errors.New("the power flow needs a compiled network")
	case slots == 0:
		return errors.New("the power flow needs a load scale for at least one slot")
	case !finite(l.Scale...) || !finite(l.StartHours, l.StepHours) || !finite(l.SlotStartHours...) || l.StepHours < 0:
		return errors.New("load scales and times must be finite, and the step must not be negative")
	case l.SlotStartHours != nil && len(l.SlotStartHours) != slots:
		return fmt.Errorf("there are %d start times for %d slots", len(l.SlotStartHours), slots)
	case float64(slots)*float64(2*len(n.Nodes)+len(n.Voltages)+2*len(n.Currents)) > maxValues:
		return fmt.Errorf("%d slots of this feeder would take more than 16 GB; solve fewer at a time", slots)
	}
	for k, d := range p.Draws {
		if len(d.KW) > 0 && (d.First < 0 || d.First > slots-len(d.KW)) || d.KVAR != nil && len(d.KVAR) != len(d.KW) {
			return fmt.Errorf("draw %d must lie within the %d slots, with a kvar for each kW or none", k, slots)
		}
		if len(d.KW) > 0 && len(d.Legs) == 0 {
			return fmt.Errorf("draw %d has power but no legs; take them from the network's Legs method", k)
		}
		for _, leg := range d.Legs {
			if leg.From < 0 || leg.From >= len(n.Nodes) || leg.To < network.Ground || leg.To >= len(n.Nodes) ||
				leg.From == leg.To {
				return fmt.Errorf("draw %d has a leg that does not join two nodes of the network", k)
			}
			if !(leg.Share > 0 && leg.Share <= 1) {
				return fmt.Errorf("draw %d has a leg whose share is %g; it must be above 0 and at most 1", k, leg.Share)
			}
		}
	}
	return nil
}

func (o Options) check(slots int) error {
	switch {
	case o.Held != nil && len(o.Held) != slots:
		return fmt.Errorf("there are %d held controls for %d slots", len(o.Held), slots)
	case !finite(o.TolerancePU) || o.TolerancePU < 0:
		return errors.New("the tolerance must be finite and not negative")
	}
	return nil
}

// finite relies on x·0 being NaN for an infinity or a NaN, and so has no branch.
func finite(values ...float64) bool {
	var zero float64
	for _, x := range values {
		zero += x * 0
	}
	return !math.IsNaN(zero)
}
