package planning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/solver/leastrate"
)

// A charger is one of a task's vehicles or batteries, with its floors.
type charger struct {
	task      *task
	isBattery bool
	index     int // in the task's Vehicles or Batteries
}

// chargers lists a task's vehicles, and then its batteries.
type chargers []charger

func chargersOf(t *task) (all chargers) {
	for i := range t.Vehicles {
		all = append(all, charger{t, false, i})
	}
	for i := range t.Batteries {
		all = append(all, charger{t, true, i})
	}
	return all
}

// all lists those that have slots.
func (cs chargers) all() chargers {
	return slices.DeleteFunc(slices.Clone(cs), func(c charger) bool { return len(c.maxKW()) == 0 })
}

// slots counts the slots of them all.
func (cs chargers) slots() (count int) {
	for _, c := range cs {
		count += len(c.maxKW())
	}
	return count
}

func (cs chargers) atFloors(d dispatch) bool {
	return !slices.ContainsFunc(cs, func(c charger) bool {
		device := c.device(d)
		return !device.AtFloors(device.KW)
	})
}

func (c charger) maxKW() []float64 {
	if c.isBattery {
		return c.task.Batteries[c.index].MaxKW
	}
	return c.task.Vehicles[c.index].MaxKW
}

// ports is by stay.
func (c charger) ports() []int {
	if c.isBattery {
		return c.task.Batteries[c.index].Ports
	}
	return []int{c.task.Vehicles[c.index].Port}
}

// slotFloors gives a stay's floor in each slot. It is pro rata in one that is
// only partly connected, like the rating.
func slotFloors(maxKW []float64, floorKW float64) []float64 {
	floorsKW := make([]float64, len(maxKW))
	if floorKW > 0 && len(maxKW) > 0 {
		floats.ScaleTo(floorsKW, min(1, floorKW/slices.Max(maxKW)), maxKW)
	}
	return floorsKW
}

// stayFloors is slotFloors for a battery, which in some slots may only discharge.
func stayFloors(minKW, maxKW []float64, floorKW float64) []float64 {
	floorsKW, mostOutKW := slotFloors(maxKW, floorKW), -slices.Min(minKW)
	for t, kw := range minKW {
		if kw < 0 && maxKW[t] == 0 {
			floorsKW[t] = floorKW * -kw / mostOutKW
		}
	}
	return floorsKW
}

// device describes the charger to package leastrate. Its KW is d's own row.
func (c charger) device(d dispatch) (device leastrate.Device) {
	t := c.task
	if !c.isBattery {
		v := t.Vehicles[c.index]
		return leastrate.Device{
			Battery: leastrate.Vehicle(v.First, v.MaxKW, v.NeedKWh, t.Hours),
			FloorKW: slotFloors(v.MaxKW, t.floors.vehicles[c.index]),
			Ports:   slices.Repeat([]int{v.Port}, len(v.MaxKW)),
			KW:      d.Vehicles[c.index].KW,
		}
	}
	b := &t.Batteries[c.index]
	device.Battery, device.KW = b.Battery, d.Batteries[c.index].KW
	for k, port := range b.Ports {
		from, to := b.Stay(k)
		floorKW := t.floors.batteries[c.index][k]
		device.FloorKW = append(device.FloorKW, stayFloors(b.MinKW[from:to], b.MaxKW[from:to], floorKW)...)
		device.Ports = append(device.Ports, slices.Repeat([]int{port}, to-from)...)
	}
	return device
}

// follow puts a plan in d. A battery keeps as much of its kvar as its kVA leaves room for.
func (c charger) follow(d *dispatch, plan battery.Plan) {
	if !c.isBattery {
		d.Vehicles[c.index].KW = plan.KW
		return
	}
	plan.KVAR = slices.Clone(d.Batteries[c.index].KVAR)
	for t, kvar := range plan.KVAR {
		kva := c.task.Batteries[c.index].KVA[t]
		room := math.Sqrt(max(0, kva*kva-plan.KW[t]*plan.KW[t]))
		plan.KVAR[t] = min(max(kvar, -room), room)
	}
	d.Batteries[c.index] = plan
}

// lostKWh is how much less the charger is served in d than in other, at the meter.
func (c charger) lostKWh(d, other dispatch) float64 {
	var kwh float64
	if c.isBattery {
		kwh = floats.Sum(d.Batteries[c.index].TopUpKWh) - floats.Sum(other.Batteries[c.index].TopUpKWh)
		kwh /= c.task.Batteries[c.index].Efficiency
	} else {
		kwh = delivered(other.Vehicles[c.index], c.task.Hours) - delivered(d.Vehicles[c.index], c.task.Hours)
	}
	if kwh <= roundingShare*floats.Sum(c.maxKW())*c.task.Hours {
		return 0
	}
	return kwh
}

// withOwnLists returns a copy of a plan in which devices' rows may be replaced.
// It has no flow yet.
func withOwnLists(from *solution) *solution {
	sol := *from
	sol.dispatch.Vehicles = slices.Clone(from.dispatch.Vehicles)
	sol.dispatch.Batteries = slices.Clone(from.dispatch.Batteries)
	sol.dispatch.Generators = slices.Clone(from.dispatch.Generators)
	sol.flow = nil
	return &sol
}
