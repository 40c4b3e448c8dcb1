package validation

import (
	"math"

	"gridplan/feeders/network"
)

// measureUnbalance finds the greatest |V₂|/|V₁|. With m = Va − (Vb + Vc)/2 and
// d = j·(√3/2)·(Vb − Vc), the sequence voltages are V₁ = (m + d)/3 and
// V₂ = (m − d)/3. On a bus wired in the order a, c, b the two change places.
func (sv *surveyor) measureUnbalance() {
	halfRoot3 := math.Sqrt(3) / 2
	worst, worstBus := 0.0, -1
	for b := range sv.network.Buses {
		nodes, ok := threePhases(sv.network, b)
		if !ok {
			continue
		}
		for _, s := range sv.solved {
			for t := s.first; t < s.end; t++ {
				va := sv.Flow.Phasor(nodes[0], t)
				vb := sv.Flow.Phasor(nodes[1], t)
				vc := sv.Flow.Phasor(nodes[2], t)
				sum, difference := vb+vc, vb-vc
				m := va - complex(real(sum)/2, imag(sum)/2)
				d := complex(-halfRoot3*imag(difference), halfRoot3*real(difference))
				positive, negative := squared(m+d), squared(m-d)
				if negative > positive {
					positive, negative = negative, positive
				}
				if negative > worst*positive {
					worst = negative / positive
					worstBus = b
					sv.UnbalanceAt.Slot = t
				}
			}
		}
	}
	if worstBus >= 0 {
		sv.UnbalancePercent = 100 * math.Sqrt(worst)
		sv.UnbalanceAt.Element = busElement(sv.network, worstBus)
	}
}

func squared(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

// threePhases gives the nodes of a bus's phases a, b and c, if all are live.
func threePhases(n *network.Network, bus int) (nodes [3]int, ok bool) {
	found := 0
	first := n.Buses[bus].FirstNode
	for i, node := range n.Nodes[first : first+n.Buses[bus].NodeCount] {
		if node.Number >= 1 && node.Number <= 3 && !node.Neutral && !node.Dead {
			nodes[node.Number-1] = first + i
			found++
		}
	}
	return nodes, found == 3
}
