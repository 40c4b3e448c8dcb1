package network

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/fault"
	"gridplan/internal/nodal"
)

// A compiler holds what Compile needs only while it runs. Until renumber,
// buses and nodes are numbered as they are met, and called raw.
type compiler struct {
	*Network
	rawBuses []rawBus
	rawNodes []rawNode
	// parts and elements run in step: the source, lines, then transformer cores.
	elements []nodal.Element
	ports    []nodal.Port // a store that lines' ports are cut from
	// ends are the nodes of each winding's conductors, by transformer.
	ends     [][][]int
	linePart []int   // by line, or -1
	cores    [][]int // by transformer and phase: the part, or -1
	banks    []int   // by capacitor: the element, or -1
	// group names each node's set of nodes that conduct to each other. That of
	// ground is grounded.
	group    []int
	grounded int
	returns  []bool    // by node: a neutral that can carry load current
	boost    []float64 // by bus: no-load voltage over nominal
	faults   fault.List
}

// Compile prepares a feeder for the solvers, in time linear in its size. It
// leaves out what the source does not supply, and says so in Notes. The error
// lists each element whose values are unusable, or names a bus that cannot be
// solved.
func Compile(f *feeders.Feeder) (*Network, error) {
	if err := check(f); err != nil {
		return nil, err
	}
	c := &compiler{Network: &Network{Feeder: f, digest: digestOf(f)}}
	c.wire()
	c.findNeutrals()
	c.energize()
	c.renumber(c.spanningTree())
	c.findGrounds()
	c.addSeries()
	c.addShunts()
	c.addDevices()
	c.addControls()
	if err := c.faults.Err(); err != nil {
		return nil, err
	}
	if err := c.factor(); err != nil {
		return nil, err
	}
	c.setBases()
	c.addVoltageGauges()
	c.addCurrentGauges()
	c.findTieFed()
	c.describe()
	return c.Network, nil
}

func (c *compiler) factor() error {
	m := &c.model
	bus, err := m.Factor()
	if err == nil {
		m.NoLoadVolts = m.NoLoad()
		for node, v := range m.NoLoadVolts[:len(c.Nodes)] {
			if size := cmplx.Abs(v); math.IsNaN(size) || math.IsInf(size, 0) {
				bus, err = c.Nodes[node].Bus, nodal.ErrSingular
				break
			}
		}
	}
	if err == nil {
		return nil
	}
	remedy := "check the impedances and connections of the elements there"
	if errors.Is(err, nodal.ErrMeshed) {
		remedy = "open some ties, as only radial and lightly meshed feeders are supported"
	}
	return fault.At("", 0, remedy, "bus %s cannot be solved: %w", c.Buses[bus].Name, err)
}

// describe completes the Census and writes the Notes on topology.
func (c *compiler) describe() {
	census := &c.Census
	var dead, tieFed []string
	for node, at := range c.Nodes {
		if at.Dead {
			dead = append(dead, c.nodeName(node))
		}
	}
	for _, b := range c.tieFed {
		tieFed = append(tieFed, c.nodeName(b.node))
	}
	census.DeadNodes = len(dead)
	for _, bus := range c.Buses {
		if bus.Ungrounded {
			census.UngroundedBuses++
		}
	}
	c.note(census.UnsuppliedBuses,
		fmt.Sprintf("buses with no path to the source are left out (islands: %d)", census.Islands))
	c.note(census.UnsuppliedLoads,
		fmt.Sprintf("loads and injections have no supply (%.6g kW of load)", census.UnsuppliedKW))
	c.note(dead, "nodes are dead")
	c.note(tieFed,
		"nodes are fed from another bus than the rest of their own, which the linear model only approximates")
}

// note adds a line that names the first few of a list, if it has any.
func (c *compiler) note(names []string, what string) {
	const shown = 8
	if len(names) == 0 {
		return
	}
	list := strings.Join(names[:min(len(names), shown)], ", ")
	if len(names) > shown {
		list += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	c.Notes = append(c.Notes, what+": "+list)
}

func (n *Network) nodeName(node int) string {
	return fmt.Sprintf("%s.%d", n.Buses[n.Nodes[node].Bus].Name, n.Nodes[node].Number)
}

// sets is a union-find forest over nodes and Ground.
type sets []int

func newSets(nodes int) sets {
	s := make(sets, nodes+1)
	for k := range s {
		s[k] = k
	}
	return s
}

func (s sets) find(node int) int {
	k := node + 1
	for s[k] != k {
		s[k] = s[s[k]]
		k = s[k]
	}
	return k
}

func (s sets) join(a, b int) { s[s.find(b)] = s.find(a) }

// lists gives, for each of count keys, the values that each passes for it.
// It calls each twice.
func lists(count int, each func(add func(key, value int))) [][]int {
	sizes, total := make([]int, count), 0
	each(func(key, _ int) { sizes[key]++; total++ })
	all, store := make([][]int, count), make([]int, total)
	for key, size := range sizes {
		all[key], store = store[:0:size], store[size:]
	}
	each(func(key, value int) { all[key] = append(all[key], value) })
	return all
}
