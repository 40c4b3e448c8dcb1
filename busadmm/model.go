package busadmm

import (
	"fmt"

	"gridplan/internal/kernel/tree"
)

// mostSitesAtBus is the most sites whose meters may pass through one bus. Each adds
// an entry to that bus's S and v, and the bus's matrices cost the cube of their size.
const mostSitesAtBus = 32

// The parts of a pair of probes, or of a device's draw.
const partKW, partKVAR = 0, 1

// A model is the feeder's linear model, fitted to one Problem. It has a meter for
// each site, and only those entries of S and v that matter; see package tree.
type model struct {
	*tree.Network
	ports  [][2]tree.Probe // by port and part
	meters [][2]tree.Probe // by site and part
}

func newModel(p *Problem) (*model, error) {
	whole := tree.Sealed(*p.Model).Open()
	buses := make([][]int, len(p.Sites))
	for site, ports := range p.Sites {
		for _, port := range ports {
			buses[site] = append(buses[site], whole.Port(p.Ports[port])[partKW].Bus)
		}
	}
	metered := whole.WithMeters(buses)
	if metered.Crowding() > mostSitesAtBus {
		return nil, fmt.Errorf("busadmm: %d sites share a bus or the lines between their buses, over the limit of %d",
			metered.Crowding(), mostSitesAtBus)
	}
	m := &model{Network: metered.Network, ports: make([][2]tree.Probe, len(p.Ports)), meters: metered.Meters}
	for port, legs := range p.Ports {
		m.ports[port] = m.Port(legs)
	}
	for site, ports := range p.Sites {
		for _, port := range ports {
			m.ports[port][partKW] = metered.Count(m.ports[port][partKW], site)
		}
	}
	m.narrow(m.drawnAt(p))
	return m, nil
}

// drawnAt lists the probes at which some device can draw.
func (m *model) drawnAt(p *Problem) []tree.Probe {
	draws := make([]tree.Probe, len(m.ports))
	for port, pair := range m.ports {
		draws[port] = pair[partKW]
	}
	for _, g := range p.Generators {
		if g.MinKVAR != 0 || g.MaxKVAR != 0 {
			draws = append(draws, m.ports[g.Port][partKVAR])
		}
	}
	for _, b := range p.Batteries {
		if b.KVA == nil {
			continue
		}
		for _, port := range b.Ports {
			draws = append(draws, m.ports[port][partKVAR])
		}
	}
	for _, port := range m.Knobs {
		if p.Controls != nil && port.Weights != nil {
			draws = append(draws, port)
		}
	}
	return draws
}

func (m *model) narrow(draws []tree.Probe) {
	narrowed, move := m.Narrow(draws)
	m.Network = narrowed
	for _, pairs := range [2][][2]tree.Probe{m.ports, m.meters} {
		for i, pair := range pairs {
			pairs[i] = [2]tree.Probe{move(pair[partKW]), move(pair[partKVAR])}
		}
	}
}
