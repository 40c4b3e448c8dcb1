package busadmm

// The devices' step. A node is one controllable draw z: the vehicles at a port together,
// the kW or the kvar of a generator or a battery, or a control's setting. Its weight is
// ρ = penalty/size. Scaled ADMM, over-relaxed by α, is
//
//	x = z + u − λ/ρ                     the network's step, which finds λ
//	u ← (1 − α)·u + α·λ/ρ               see links.go
//	z ← argmin cost(z′) + ρ/2·|z′ − z + u|², over what the device can do
//	u ← u + z′ − z
//
// The third line is the device's proximal step. Every move of z is added to u at once.

import (
	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A device moves the draw of a node, and states what that costs. Its methods are called once
// for all the slots, so a cost may couple them. Devices in different jobs run at the same time.
type device interface {
	// start sets a first draw, where there was none. It may use the node's price.
	start(n *node, w *weights, own *worker)
	// step is the proximal step. It adds the move to the scaled dual too.
	step(n *node, w *weights, own *worker)
	// evaluate adds the cost of the draw to e.cost, and to e.bound the least that
	// cost(z) + λ·z can be at the node's price λ.
	evaluate(n *node, w *weights, own *worker, e *evaluation)
}

// A node is one controllable draw.
type node struct {
	index      int
	port       tree.Probe
	size       float64   // the kW that it can move
	draw       []float64 // z
	scaledDual []float64 // u
	price      []float64 // λ, at the multipliers of the last evaluation

	device    device    // nil for a port with no vehicles, and for a follower
	follower  bool      // whether an earlier node's device moves it, which must be in the same job
	neverZero bool      // whether it may draw even with a size of 0, as a fixed output does
	billed    bool      // whether its draw is energy for vehicles or batteries
	shares    []float64 // of its draw on each phase of the supply
	costScale costScale
}

// draws is false for a node whose draw the network can leave out.
func (n *node) draws() bool { return n.size > 0 || n.neverZero }

// A worker is the scratch of one thread, and its count of work.
type worker struct {
	kw, kvar []float64
	counts   InnerCounts
	sums     evaluation
	plan     battery.Plan
}

// devices is all that can be controlled.
type devices struct {
	*workspace
	// nodes has one for each port, two for each generator, and then the batteries' and the controls'.
	nodes []node
	jobs  [][]node // runs of nodes, which the threads share

	fleet      fleet
	generators []generator // kW and then kvar, for each Generator
	storages   []storage
	settings   []*setting
	need       float64 // the energy that vehicles and batteries ask for
	workers    []*worker
}

func newDevices(ws *workspace, m *model, p *Problem, inner Inner) *devices {
	d := &devices{workspace: ws}
	for range ws.team.Size() {
		d.workers = append(d.workers, &worker{kw: ws.pool.Row(), kvar: ws.pool.Row()})
	}
	// Devices point to their nodes, so the list has room for all from the start.
	others := len(p.Ports) + 2*len(p.Generators) + len(m.Knobs)
	stays := 0
	for _, b := range p.Batteries {
		stays += len(b.Ports)
	}
	d.nodes = make([]node, 0, others+2*stays)
	ws.pool.Reserve(2 * (others + len(p.Batteries)))

	for _, port := range m.ports {
		d.addNode(m, port[partKW]).billed = true
	}
	d.addGenerators(m, p.Generators)
	d.addStorages(m, p.Batteries)
	d.addVehicles(p, inner)
	if p.Controls != nil {
		d.addSettings(m, p.Controls)
	}
	d.divideIntoJobs()
	return d
}

func (d *devices) addNode(m *model, port tree.Probe) *node {
	supply := m.Supply[port.Bus]
	shares := tree.Matrix{Rows: supply.Rows, Cols: 1, Data: make([]float64, supply.Rows)}
	shares.AddProduct(1, supply, tree.Matrix{Rows: supply.Cols, Cols: 1, Data: port.Weights})
	index := len(d.nodes)
	d.nodes = d.nodes[:index+1]
	d.nodes[index] = node{index: index, port: port, draw: d.pool.Row(), scaledDual: d.pool.Row(), shares: shares.Data}
	return &d.nodes[index]
}

// divideIntoJobs cuts the nodes into runs of about equal work. The cuts do not
// depend on the number of threads, so neither do sums over jobs.
func (d *devices) divideIntoJobs() {
	const (
		batteryWork = 8   // a node or a vehicle counts as 1
		leastWork   = 64  // so that a job outweighs the cost of handing it out
		mostJobs    = 256 // since each adds terms to the network's step
	)
	work := make([]int, len(d.nodes))
	for _, v := range d.fleet.vehicles {
		work[v.node]++
	}
	for i := range d.storages {
		if stays := d.storages[i].nodes; len(stays) > 0 {
			work[stays[0][partKW].index] += batteryWork
		}
	}
	perJob := max(leastWork, (len(d.fleet.vehicles)+len(d.nodes)+batteryWork*len(d.storages))/mostJobs)
	start, done := 0, 0
	for k := range d.nodes {
		done += 1 + work[k]
		if k == len(d.nodes)-1 || (done >= perJob && !d.nodes[k+1].follower) {
			d.jobs = append(d.jobs, d.nodes[start:k+1])
			start, done = k+1, 0
		}
	}
}

// start gives each device its best answer to the nodes' prices.
func (d *devices) start(w *weights) {
	d.team.Each(len(d.jobs), func(worker, job int) {
		for k := range d.jobs[job] {
			if n := &d.jobs[job][k]; n.device != nil {
				n.device.start(n, w, d.workers[worker])
			}
		}
	})
}

// step takes the proximal steps of one job.
func (d *devices) step(w *weights, worker, job int) {
	nodes, own := d.jobs[job], d.workers[worker]
	for k := range nodes {
		if n := &nodes[k]; n.device != nil {
			n.device.step(n, w, own)
		}
	}
}

// resetDuals sets u = λ/ρ.
func (d *devices) resetDuals(w *weights) {
	for k := range d.nodes {
		n := &d.nodes[k]
		floats.ScaleTo(n.scaledDual[:d.slots], w.inverseRho(n), n.price[:d.slots])
	}
}

func (d *devices) scaleDuals(factor float64) {
	for k := range d.nodes {
		floats.Scale(factor, d.nodes[k].scaledDual)
	}
}

func (d *devices) totalSize() (kw float64) {
	for k := range d.nodes {
		kw += d.nodes[k].size
	}
	return kw
}

func (d *devices) innerCounts() (all InnerCounts) {
	for _, own := range d.workers {
		all.add(own.counts)
	}
	return all
}

// borrowDraws clears the draws, so that the network can be run on others until restore.
func (d *devices) borrowDraws() (restore func()) {
	saved := make([]float64, 0, len(d.nodes)*d.slots)
	for k := range d.nodes {
		saved = append(saved, d.nodes[k].draw[:d.slots]...)
		clear(d.nodes[k].draw)
	}
	return func() {
		for k := range d.nodes {
			copy(d.nodes[k].draw[:d.slots], saved[k*d.slots:])
		}
	}
}

// place puts a schedule in the draws, which must be zero. vehicles is the Problem's.
func (d *devices) place(at Schedule, vehicles []Vehicle) {
	for i, kw := range at.VehicleKW {
		floats.Add(d.nodes[vehicles[i].Port].draw[vehicles[i].First:][:len(kw)], kw)
	}
	for i, kw := range at.GeneratorKW {
		copy(d.generators[2*i+partKW].node.draw, kw)
		copy(d.generators[2*i+partKVAR].node.draw, at.GeneratorKVAR[i])
	}
	for i, plan := range at.Plans {
		d.storages[i].place(plan)
	}
}

// eachVariable visits the devices' part of an iterate.
func (d *devices) eachVariable(row func([]float64), scalar func(*float64)) {
	for i := range d.fleet.vehicles {
		row(d.fleet.vehicles[i].rate)
		scalar(&d.fleet.vehicles[i].unserved)
	}
	for k := range d.nodes {
		row(d.nodes[k].draw)
		row(d.nodes[k].scaledDual)
	}
	for i := range d.storages {
		plan := &d.storages[i].plan
		row(plan.KW)
		row(plan.KVAR)
		row(plan.GainedKWh)
		row(plan.TopUpKWh)
		scalar(&plan.BurntKWh)
	}
}

// drawInputs names each node's draw in a program, or zero for a node that never draws.
func drawInputs(b *vec.Builder, nodes []node) []vec.Value {
	values := make([]vec.Value, len(nodes))
	for k := range nodes {
		if nodes[k].draws() {
			values[k] = b.Input(nodes[k].draw)
		}
	}
	return values
}
