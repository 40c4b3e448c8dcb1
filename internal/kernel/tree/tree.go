// Package tree compiles passes over a linear radial network. At each bus,
//
//	S   is the flow into its subtree, such as the kW and kvar on each phase
//	v   is its voltage state, such as the change of each phase's squared magnitude and angle
//	A   carries its S up to its parent's; on a plain line it only selects phases
//	T   carries its parent's v down to its own; the same, but for a transformer's ratio
//	D   is the drop in v for each unit of S, which is the branch's impedance
//
// S and v are equally long, and the root's parent has v = 0. [Tree.Forward] is the
// backward and forward sweep of a radial power flow:
//
//	S = Σ own draws + Σ children's A·S        v = T·v_parent − D·S
//
// [Tree.Prices] is its transpose. From prices on some flows and voltages it gives μ, the
// price of a bus's v through all that lies below, and λ, the price of a draw there:
//
//	μ = own prices of v + Σ children's Tᵀμ    λ = Aᵀλ_parent − Dᵀμ + own prices of S
//
// A pass computes nothing itself. It records sums of rows in a vec.Builder, whose program
// then serves every slot. The other files change a tree and keep these equations exact:
// prune.go, contract.go and narrow.go shrink it, and meters.go and loops.go add entries.
package tree

import "gridplan/internal/kernel/vec"

// A Branch joins a bus to its parent. The root's Parent is -1, and its A and T
// are empty.
type Branch struct {
	Parent  int
	A, T, D Matrix
}

// Size is the length of the bus's S and v.
func (b Branch) Size() int { return b.D.Rows }

// A Probe reads a weighted sum of one bus's S or v. A probe of S also serves as
// a port, at which a draw x adds x·Weights to S.
type Probe struct {
	Bus       int
	OnVoltage bool
	Weights   []float64
}

// A Tree lists parents before their children.
type Tree []Branch

// Groups lists items by the bus that they belong to.
type Groups struct{ start, items []int32 }

// GroupBy groups the items 0 to n-1, leaving out those whose bus is negative.
func (t Tree) GroupBy(n int, busOf func(item int) int) Groups {
	// A counting sort. The counts are two places up, so that filling leaves each start in its own.
	g := Groups{start: make([]int32, len(t)+2), items: make([]int32, n)}
	for i := range n {
		if bus := busOf(i); bus >= 0 {
			g.start[bus+2]++
		}
	}
	for bus := range t {
		g.start[bus+2] += g.start[bus+1]
	}
	for i := range n {
		if bus := busOf(i); bus >= 0 {
			g.items[g.start[bus+1]] = int32(i)
			g.start[bus+1]++
		}
	}
	return g
}

// At returns a bus's items in rising order.
func (g Groups) At(bus int) []int32 { return g.items[g.start[bus]:g.start[bus+1]] }

// Children groups the buses by their parents.
func (t Tree) Children() Groups {
	return t.GroupBy(len(t), func(bus int) int { return t[bus].Parent })
}

// Probes groups probes by their buses.
func (t Tree) Probes(probes []Probe) Groups {
	return t.GroupBy(len(probes), func(i int) int { return probes[i].Bus })
}

// Values returns for each bus a vector of zeros, copies times its Size long.
func (t Tree) Values(copies int) [][]vec.Value {
	all := make([]vec.Value, copies*t.entries())
	byBus := make([][]vec.Value, len(t))
	for bus, branch := range t {
		n := copies * branch.Size()
		byBus[bus] = all[:n:n]
		all = all[n:]
	}
	return byBus
}

// A State is S and v at every bus.
type State struct{ Flow, Voltage [][]vec.Value }

// Add adds a probe's reading to b's unfinished sum.
func (s State) Add(b *vec.Builder, p Probe) {
	if p.OnVoltage {
		b.Dot(1, p.Weights, s.Voltage[p.Bus])
	} else {
		b.Dot(1, p.Weights, s.Flow[p.Bus])
	}
}

// Read returns a probe's reading.
func (s State) Read(b *vec.Builder, p Probe) vec.Value {
	s.Add(b, p)
	return b.Sum()
}

// Forward records the state that the draws at the ports give.
func (t Tree) Forward(b *vec.Builder, ports []Probe, draws []vec.Value) State {
	s := State{Flow: t.Values(1), Voltage: t.Values(1)}
	children, portsAt := t.Children(), t.Probes(ports)
	for bus := len(t) - 1; bus >= 0; bus-- {
		for i := range s.Flow[bus] {
			for _, child := range children.At(bus) {
				b.Dot(1, t[child].A.Row(i), s.Flow[child])
			}
			for _, port := range portsAt.At(bus) {
				b.Add(ports[port].Weights[i], draws[port])
			}
			s.Flow[bus][i] = b.Sum()
		}
	}
	for bus, branch := range t {
		for i := range s.Voltage[bus] {
			if branch.Parent >= 0 {
				b.Dot(1, branch.T.Row(i), s.Voltage[branch.Parent])
			}
			b.Dot(-1, branch.D.Row(i), s.Flow[bus])
			s.Voltage[bus][i] = b.Sum()
		}
	}
	return s
}

// Prices records λ at every bus, given the price of each probe's reading.
func (t Tree) Prices(b *vec.Builder, probes []Probe, prices []vec.Value) [][]vec.Value {
	mu, lambda := t.Values(1), t.Values(1)
	children, probesAt := t.Children(), t.Probes(probes)
	addOwn := func(bus, i int, onVoltage bool) {
		for _, k := range probesAt.At(bus) {
			if probes[k].OnVoltage == onVoltage {
				b.Add(probes[k].Weights[i], prices[k])
			}
		}
	}
	for bus := len(t) - 1; bus >= 0; bus-- {
		for i := range mu[bus] {
			for _, child := range children.At(bus) {
				AddColumn(b, 1, t[child].T, i, mu[child])
			}
			addOwn(bus, i, true)
			mu[bus][i] = b.Sum()
		}
	}
	for bus, branch := range t {
		for i := range lambda[bus] {
			if branch.Parent >= 0 {
				AddColumn(b, 1, branch.A, i, lambda[branch.Parent])
			}
			AddColumn(b, -1, branch.D, i, mu[bus])
			addOwn(bus, i, false)
			lambda[bus][i] = b.Sum()
		}
	}
	return lambda
}

// AddColumn adds entry col of scale·mᵀ·values to b's unfinished sum.
func AddColumn(b *vec.Builder, scale float64, m Matrix, col int, values []vec.Value) {
	for i, v := range values {
		b.Add(scale*m.At(i, col), v)
	}
}
