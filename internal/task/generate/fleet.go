package generate

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sort"
	"strconv"
	"strings"
	"time"

	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
)

// Fleet returns count vehicles that charge overnight at the loads of n, more of
// them where the load is larger. Each takes its load's phases, or both legs of
// a split-phase service. Stays follow the travel survey, from the noon of each
// day that h spans to the next; so h should start by noon. A vehicle needs two
// days' driving, and at most half of what its stay allows.
func Fleet(n *network.Network, h study.Horizon, count int, seed uint64) ([]study.Vehicle, error) {
	if count < 0 || count > study.MaxVehicles {
		return nil, fmt.Errorf("cannot generate %d vehicles; choose from 0 to %d", count, study.MaxVehicles)
	}
	return fleet(n, h, count, []float64{3.7, 7.2, 7.2, 7.2, 11.5}, newRandom(seed, fleetStream))
}

func fleet(n *network.Network, h study.Horizon, count int, chargersKW []float64,
	random *rand.Rand) ([]study.Vehicle, error) {
	const batteryKWh, leastKWh, leastHours = 60, 4, 3
	ports, cumulativeKW, err := outlets(n)
	if err != nil {
		return nil, err
	}
	nights := max(int(float64(h.Slots)*h.Hours()/24), 1)
	vehicles := make([]study.Vehicle, count)
	for i := range vehicles {
		kw := pick(random, chargersKW...)
		var c evsched.Commute
		for c.DepartureHour-c.ArrivalHour < leastHours {
			c = evsched.DrawCommute(random, batteryKWh, kw)
		}
		c.NeedKWh = min(max(2*c.NeedKWh, leastKWh), 0.9*batteryKWh, kw*(c.DepartureHour-c.ArrivalHour)/2)
		vehicles[i] = commuter(i, h.Start.AddDate(0, 0, i%nights), c, kw)
		vehicles[i].Port = ports[sort.SearchFloat64s(cumulativeKW, random.Float64()*cumulativeKW[len(ports)-1])]
	}
	return vehicles, nil
}

// Spread gives each name a place at the loads of n, as [Fleet] does. A place
// depends on its name, in any case, and on the seed, but not on the other names.
func Spread(n *network.Network, names []string, seed uint64) ([]feeders.Port, error) {
	ports, cumulativeKW, err := outlets(n)
	if err != nil {
		return nil, err
	}
	places := make([]feeders.Port, len(names))
	for i, name := range names {
		sum := sha256.Sum256(fmt.Appendf(nil, "%d %s", seed, strings.ToLower(name)))
		share := float64(binary.BigEndian.Uint64(sum[:])>>11) / (1 << 53)
		places[i] = ports[sort.SearchFloat64s(cumulativeKW, share*cumulativeKW[len(ports)-1])]
	}
	return places, nil
}

// commuter puts c on the calendar, to the minute. Rounding lengthens the stay
// and lowers the need, so it never makes a vehicle short.
func commuter(index int, day time.Time, c evsched.Commute, maxKW float64) study.Vehicle {
	at := func(minutes float64) time.Time {
		return time.Date(day.Year(), day.Month(), day.Day(), 0, int(minutes), 0, 0, day.Location())
	}
	return study.Vehicle{
		ID:      "ev" + strconv.Itoa(index+1),
		Arrival: at(math.Floor(c.ArrivalHour * 60)), Departure: at(math.Ceil(c.DepartureHour * 60)),
		EnergyKWh: max(math.Floor(c.NeedKWh*100), 1) / 100, MaxKW: maxKW,
	}
}

// outlets lists where a charger can join each supplied load, with the running
// total of the load that the ports stand for.
func outlets(n *network.Network) (ports []feeders.Port, cumulativeKW []float64, err error) {
	var noLoad []complex128
	if len(n.Feeder.Transformers) > 0 {
		ladder, err := n.Ladder(n.InitialControls())
		if err != nil {
			return nil, nil, err
		}
		noLoad = ladder.NoLoad
	}
	totalKW := 0.0
	for _, load := range n.Feeder.Loads {
		index, supplied := n.BusIndex(load.Terminal.Bus)
		if !supplied || !(load.KW > 0) {
			continue
		}
		bus := n.Buses[index]
		choices := loadPhases(load, bus.Ungrounded)
		if noLoad != nil && splitPhase(n, bus, noLoad) {
			choices = []feeders.Phases{feeders.A | feeders.B}
		}
		for _, phases := range choices {
			port := feeders.Port{Bus: bus.Name, Phases: phases}
			if _, err := n.Legs(port); err == nil {
				totalKW += load.KW / float64(len(choices))
				ports, cumulativeKW = append(ports, port), append(cumulativeKW, totalKW)
			}
		}
	}
	if len(ports) == 0 {
		return nil, nil, errors.New("the feeder supplies no load at which to put a vehicle")
	}
	return ports, cumulativeKW, nil
}

// loadPhases lists the phases, or pairs of them, that a load's legs lie on.
func loadPhases(load feeders.Load, ungrounded bool) (choices []feeders.Phases) {
	var all feeders.Phases
	for _, node := range load.Terminal.Nodes {
		if node >= 1 && node <= 3 {
			all |= 1 << (node - 1)
		}
	}
	candidates := []feeders.Phases{feeders.A, feeders.B, feeders.C}
	if len(all.Nodes()) > 1 && (ungrounded || load.Connection == feeders.Delta || load.Phases == 1) {
		candidates = []feeders.Phases{feeders.A | feeders.B, feeders.B | feeders.C, feeders.A | feeders.C}
	}
	for _, phases := range candidates {
		if all&phases == phases {
			choices = append(choices, phases)
		}
	}
	return choices
}

// splitPhase reports whether a bus's nodes 1 and 2 are in opposition.
func splitPhase(n *network.Network, bus network.Bus, noLoad []complex128) bool {
	var legs [2]complex128
	for i := bus.FirstNode; i < bus.FirstNode+bus.NodeCount; i++ {
		if node := n.Nodes[i]; (node.Number == 1 || node.Number == 2) && !node.Dead {
			legs[node.Number-1] = noLoad[i]
		}
	}
	return cmplx.Abs(legs[0]+legs[1]) < 0.1*cmplx.Abs(legs[0])
}
