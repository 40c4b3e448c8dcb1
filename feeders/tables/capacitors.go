package tables

import (
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

// A stepRow is one step of a capacitor bank.
type stepRow struct {
	feeders.Capacitor
	step int // from 0
	kvar float64
	on   bool
}

func stepLayout(r *record, s *stepRow) {
	r.name("name", needed, &s.Name)
	r.device(&s.Terminal, &s.Phases, &s.Connection)
	r.number("kv", &s.KV, positive)
	r.number("kvar", &s.kvar, anySign)
	r.position("step", &s.step, 0)
	r.flag("on", &s.on, true)
}

func stepRows(b *book, f *feeders.Feeder) []stepRow {
	var rows []stepRow
	for _, c := range f.Capacitors {
		if len(c.StepKVAR) == 0 || len(c.StepKVAR) != len(c.StepOn) {
			b.faults.Addf(capacitorsFile, 0, "", "%q cannot be written: it has %d steps and %d states",
				c.Name, len(c.StepKVAR), len(c.StepOn))
			continue
		}
		for i, kvar := range c.StepKVAR {
			rows = append(rows, stepRow{c, i, kvar, c.StepOn[i]})
		}
	}
	return rows
}

func (d *folder) readCapacitors(f *feeders.Feeder) {
	index := map[string]int{}
	read(d, capacitorsFile, stepLayout, func(r *record, s *stepRow) {
		at, known := index[s.Name]
		if !known || s.step == 0 {
			d.define(r, "capacitor", s.Name)
			d.referToBus(r, s.Terminal.Bus)
			at = len(f.Capacitors)
			index[s.Name], f.Capacitors = at, append(f.Capacitors, s.Capacitor)
		}
		c := &f.Capacitors[at]
		switch {
		case s.step != len(c.StepKVAR):
			r.faultf("list a bank's steps in order, from 1", "step is %d where %d is next", s.step+1, len(c.StepKVAR)+1)
		case s.step > 0 && (s.Terminal.Bus != c.Terminal.Bus || !slices.Equal(s.Terminal.Nodes, c.Terminal.Nodes) ||
			s.Phases != c.Phases || s.Connection != c.Connection || s.KV != c.KV):
			r.faultf("repeat them, or make it a bank of its own",
				"step %d differs from step 1 in its bus, phases, connection or kv", s.step+1)
		}
		c.StepKVAR, c.StepOn = append(c.StepKVAR, s.kvar), append(c.StepOn, s.on)
	})
}

var controlKinds = []string{"current", "voltage", "kvar", "time", "power_factor"}

func controlLayout(r *record, c *feeders.CapacitorControl) {
	r.name("name", needed, &c.Name)
	r.name("capacitor", needed, &c.Capacitor)
	r.name("element", optional, &c.Element)
	r.position("terminal", &c.Terminal, 0)
	choice(r, "kind", &c.Kind, controlKinds, noChoice)
	r.number("on", &c.On, anySign)
	r.number("off", &c.Off, anySign)
	r.numberOr("pt_ratio", &c.PTRatio, notNegative, 1)
	r.numberOr("ct_ratio", &c.CTRatio, notNegative, 1)
	r.watched("pt_phase", &c.PTPhase, watchWords)
	r.watched("ct_phase", &c.CTPhase, watchWords)
	r.flag("voltage_override", &c.VoltageOverride, false)
	r.numberOr("min_volts", &c.MinVolts, notNegative, 115)
	r.numberOr("max_volts", &c.MaxVolts, notNegative, 126)
	r.numberOr("on_delay_seconds", &c.OnDelaySeconds, notNegative, 15)
	r.numberOr("off_delay_seconds", &c.OffDelaySeconds, notNegative, 15)
	r.numberOr("dead_time_seconds", &c.DeadTimeSeconds, notNegative, 300)
}

func (d *folder) readCapacitorControls(f *feeders.Feeder) {
	files := map[string]string{
		"line": linesFile, "transformer": transformersFile, "capacitor": capacitorsFile, "load": loadsFile,
	}
	read(d, controlsFile, controlLayout, func(r *record, c *feeders.CapacitorControl) {
		d.define(r, "capacitor control", c.Name)
		d.refer(r, "capacitor", c.Capacitor, capacitorsFile)
		switch class, name, dotted := strings.Cut(c.Element, "."); {
		case c.Element == "" && c.Kind == feeders.ByTime:
		case !dotted:
			r.faultf("name what the control watches with its class, such as line.l12", "element is %q",
				table.Clip(c.Element))
		case files[class] != "":
			d.refer(r, class, name, files[class])
		}
		f.CapacitorControls = append(f.CapacitorControls, *c)
	})
}
