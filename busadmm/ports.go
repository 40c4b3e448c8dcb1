package busadmm

import (
	"fmt"

	"gridplan/internal/kernel/tree"
)

// mostCrowding is the most sites whose devices lie on both sides of one bus.
const mostCrowding = 32

// placePorts fits the model to the devices and the sites' meters, and returns each
// port's probes, for kW and kvar.
func (s *Solver) placePorts() ([][2]tree.Probe, error) {
	p := &s.problem
	buses := make([][]int, len(p.Sites))
	for site, ports := range p.Sites {
		for _, port := range ports {
			buses[site] = append(buses[site], s.linear.Port(p.Ports[port])[0].Bus)
		}
	}
	metered := s.linear.WithMeters(buses)
	if metered.Crowding() > mostCrowding {
		return nil, fmt.Errorf("busadmm: %d sites share a bus or the lines between their buses, over the limit of %d",
			metered.Crowding(), mostCrowding)
	}
	s.linear, s.meters = metered.Network, metered.Meters
	probes := make([][2]tree.Probe, len(p.Ports))
	for port, legs := range p.Ports {
		probes[port] = s.linear.Port(legs)
	}
	for site, ports := range p.Sites {
		for _, port := range ports {
			probes[port][0] = metered.Count(probes[port][0], site)
		}
	}
	s.narrow(probes)
	return probes, nil
}

func (s *Solver) narrow(probes [][2]tree.Probe) {
	draws := make([]tree.Probe, len(probes))
	for port, pair := range probes {
		draws[port] = pair[0]
	}
	for _, g := range s.problem.Generators {
		if g.MinKVAR != 0 || g.MaxKVAR != 0 {
			draws = append(draws, probes[g.Port][1])
		}
	}
	for _, b := range s.problem.Batteries {
		for k := 0; b.KVA != nil && k < len(b.Ports); k++ {
			draws = append(draws, probes[b.Ports[k]][1])
		}
	}
	for _, port := range s.linear.Knobs {
		if s.problem.Controls != nil && port.Weights != nil {
			draws = append(draws, port)
		}
	}
	var move func(tree.Probe) tree.Probe
	s.linear, move = s.linear.Narrow(draws)
	for _, pairs := range [2][][2]tree.Probe{probes, s.meters} {
		for i, pair := range pairs {
			pairs[i] = [2]tree.Probe{move(pair[0]), move(pair[1])}
		}
	}
}
