package dsswrite

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
)

// A Schedule is what devices draw from a feeder through a run of equal slots.
type Schedule struct {
	Feeder *feeders.Feeder
	// Master is the path of the script that Feeder was read from, absolute or
	// from the folder of the script being written. If it is empty, Feeder
	// itself is written.
	Master    string
	StepHours float64
	// StartHours is each slot's start, in hours since 1 January 00:00.
	StartHours []float64
	// LoadScale multiplies the feeder's loads in each slot, on top of their
	// shapes and Feeder.LoadScale.
	LoadScale []float64
	Devices   []Device
	// Controls holds the taps and capacitors in each slot, since OpenDSS's own
	// controls may rest elsewhere within their bands.
	Controls []network.Controls
}

// A Device draws constant power at any voltage, shared equally by its legs.
type Device struct {
	Name string
	// Legs each have two nodes, such as a phase and ground.
	Legs []feeders.Terminal
	KV   float64 // nominal, across a leg
	// KW and KVAR start at slot First, and are 0 elsewhere. KVAR may be nil.
	First    int
	KW, KVAR []float64
}

// Write writes a script that solves each slot in OpenDSS, and keeps the
// supply's power and each device's voltage in monitors. OpenDSS samples a shape
// where gridplan averages it, so every shape in use is replaced by one with a
// point for each slot: its mean over that slot, times the load scales.
func (schedule Schedule) Write(w io.Writer) error {
	s := &scheduleWriter{writer: newWriter(schedule.Feeder), Schedule: schedule, slotShapes: map[timeCourse]string{}}
	if !s.check() {
		return s.faults.Err()
	}
	s.notef("Step k of the solution is slot k of the study. For the results, type: Export Monitors all")
	if s.Master == "" {
		s.circuit()
	} else {
		s.names.fixed = true
		s.command("Redirect " + quoted(s.Master))
		for i := range s.Feeder.Shapes {
			s.shapes[s.Feeder.Shapes[i].Name] = &s.Feeder.Shapes[i]
		}
	}
	writeEach(s.writer, "The feeder's loads, on the study's clock and with its multiplier",
		s.Feeder.Loads, s.reshapeLoad)
	writeEach(s.writer, "The feeder's generation, on the study's clock", s.Feeder.Injections, s.reshapeInjection)
	writeEach(s.writer, "The schedule, in kW and kvar drawn from the grid", s.Devices, s.scheduledDevice)
	s.section("The solution")
	s.element("New", "Monitor", s.names.fresh("gridplan_supply"))
	s.text = append(s.text, " element=Vsource.source terminal=1 mode=1 ppolar=no"...)
	s.solverSettings()
	s.command("Set Mode=yearly LoadMult=1")
	s.number("StepSize", s.stepSeconds())
	s.solveHeld()
	return s.flush(w, "A schedule written by gridplan, to be confirmed in OpenDSS.")
}

type scheduleWriter struct {
	*writer
	Schedule
	slotShapes map[timeCourse]string
}

// A timeCourse is one way in which devices go through time.
type timeCourse struct {
	shape         *feeders.Shape // nil for a flat one
	daily, scaled bool
}

func (s *scheduleWriter) check() bool {
	slots := len(s.LoadScale)
	if slots == 0 || len(s.StartHours) != slots || len(s.Controls) != slots || !(s.StepHours > 0) {
		s.faultf("give a step above 0, and as many starts, load scales and controls as slots",
			"the schedule's slots do not add up")
	}
	if strings.ContainsFunc(s.Master, unicode.IsControl) || !strings.Contains(quoted(s.Master), s.Master) {
		s.faultf("rename its folder or file", "OpenDSS cannot name the path %q", s.Master)
	}
	for _, c := range s.Controls {
		if err := control.State(c).Check(s.Feeder); err != nil {
			s.faultf("give a position for each device that a control can move",
				"the schedule's controls are not this feeder's: %v", err)
			break
		}
	}
	for _, d := range s.Devices {
		badLeg := slices.ContainsFunc(d.Legs, func(t feeders.Terminal) bool { return len(t.Nodes) != 2 })
		if len(d.Legs) == 0 || badLeg || !(d.KV > 0) || d.First < 0 || d.First+max(len(d.KW), len(d.KVAR)) > slots {
			s.faultf("give it a kV, legs of two nodes, and power within the slots", "device %q is not sound", d.Name)
		}
	}
	return s.faults.Len() == 0
}

func (s *scheduleWriter) stepSeconds() float64 { return math.Round(s.StepHours*3600e6) / 1e6 }

// slotShape writes the shape that has a course's value for each slot, once.
func (s *scheduleWriter) slotShape(yearly, daily string, scaled bool) string {
	course := timeCourse{s.shapes[cmp.Or(yearly, daily)], yearly == "", scaled}
	if name, ok := s.slotShapes[course]; ok {
		return name
	}
	from := cmp.Or(course.shape, &feeders.Shape{Name: "load"})
	to := &feeders.Shape{
		Name: s.names.fresh("gridplan_" + from.Name), IntervalHours: s.StepHours, Actual: from.Actual && !scaled,
	}
	for slot, start := range s.StartHours {
		if course.daily && from.PeriodHours() <= 24 {
			start -= 24 * math.Floor(start/24+1e-12)
		}
		scale := 1.0
		if scaled {
			scale = s.Feeder.LoadScale * s.LoadScale[slot]
		}
		p, q := from.Mean(start, s.StepHours)
		to.P = append(to.P, scale*p)
		if len(from.Q) > 0 {
			to.Q = append(to.Q, scale*q)
		}
	}
	s.shape(to)
	s.slotShapes[course] = to.Name
	return to.Name
}

func (s *scheduleWriter) reshapeLoad(l *feeders.Load) {
	if l.Fixed {
		return
	}
	name := s.slotShape(l.Yearly, l.Daily, true)
	s.element("Edit", "Load", l.Name)
	s.word("yearly", name)
	shape := s.shapes[cmp.Or(l.Yearly, l.Daily)]
	if shape == nil || !shape.Actual {
		return
	}
	// The new shape multiplies, so points in kW need a load of 1 kW.
	kvar := 0.0
	switch {
	case l.Model == feeders.ConstantPFixedQ || l.Model == feeders.ConstantPFixedImpedanceQ:
		kvar = l.KVAR
	case len(shape.Q) > 0:
		kvar = 1
	case l.KW != 0:
		kvar = l.KVAR / l.KW
	}
	s.count("kw", 1)
	s.number("kvar", kvar)
}

// reshapeInjection replaces, and does not edit, what varies through time: the
// original may also follow temperatures or run empty, which g already allows for.
func (s *scheduleWriter) reshapeInjection(g *feeders.Injection) {
	shaped := cmp.Or(g.Yearly, g.Daily) != ""
	if !shaped && g.Kind != feeders.Storage {
		return
	}
	twin := *g
	twin.Name = s.names.fresh("gridplan_" + g.Name)
	if shaped {
		twin.Yearly, twin.Daily = s.slotShape(g.Yearly, g.Daily, false), ""
	}
	class, name := s.writtenAs(injectionClasses[g.Kind], g.Name)
	s.element("Edit", class, name)
	s.word("enabled", "no")
	s.injection(&twin)
}

func (s *scheduleWriter) scheduledDevice(d *Device) {
	bySlot := func(values []float64) []float64 {
		row := make([]float64, len(s.LoadScale))
		copy(row[d.First:], values)
		return row
	}
	stem := "gridplan_" + d.Name
	shape := feeders.Shape{Name: s.names.fresh(stem + "_kw"), IntervalHours: s.StepHours, P: bySlot(d.KW)}
	share, kvar := 1/float64(len(d.Legs)), 0.0
	if slices.ContainsFunc(d.KVAR, func(q float64) bool { return q != 0 }) {
		shape.Q, kvar = bySlot(d.KVAR), share
	}
	s.command("! " + strconv.Quote(d.Name))
	s.shape(&shape)
	for _, leg := range d.Legs {
		const beyondAnyVoltagePU = 100
		name := s.names.fresh(stem)
		s.load(&feeders.Load{
			Name: name, Terminal: leg, Phases: 1, KV: d.KV, KW: share, KVAR: kvar, Yearly: shape.Name,
			Model: feeders.ConstantPower, VMaxPU: beyondAnyVoltagePU, ExponentP: 1, ExponentQ: 2,
		})
		s.element("New", "Monitor", name)
		s.word("element", "Load."+name)
	}
}

// solveHeld solves together each run of slots whose controls are the same.
func (s *scheduleWriter) solveHeld() {
	s.command("Set ControlMode=off")
	devices := control.Devices(s.Feeder)
	var before []float64
	for first := 0; first < len(s.Controls); {
		end := first + 1
		for end < len(s.Controls) && s.Controls[end].Equal(s.Controls[first]) {
			end++
		}
		s.section("Steps " + strconv.Itoa(first+1) + " to " + strconv.Itoa(end))
		now := control.State(s.Controls[first]).AppendPositions(nil)
		for k := range devices {
			d := &devices[k]
			if first == 0 || !slices.Equal(d.Position(now), d.Position(before)) {
				s.setPosition(d, d.Position(now))
			}
		}
		s.command("Solve Number=" + strconv.Itoa(end-first))
		before = now
		first = end
	}
}

// setPosition moves a device of any kind.
func (s *scheduleWriter) setPosition(d *control.Device, position []float64) {
	class, _ := className(string(d.Kind))
	s.element("Edit", class, d.Name)
	if d.Winding > 0 {
		s.count("wdg", d.Winding)
	}
	if d.Switched {
		s.numbers(d.Property, position...)
	} else {
		s.number(d.Property, position[0])
	}
}
