// Package dsswrite writes OpenDSS scripts: a feeder alone, or with a schedule
// to solve. Its own tests check the text, and those of package dss read it back.
package dsswrite

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gridplan/feeders"
	"gridplan/internal/fault"
)

// Feeder writes f as one self-contained script, and returns the comments at its
// top. After an error nothing is written.
func Feeder(w io.Writer, f *feeders.Feeder) (notes []string, err error) {
	s := newWriter(f)
	s.circuit()
	if f.LoadScale != 1 && slices.ContainsFunc(f.Shapes, func(shape feeders.Shape) bool { return shape.Actual }) {
		s.notef("In a time series OpenDSS does not apply LoadMult to shapes of actual kW, where gridplan does.")
	}
	s.section("One snapshot")
	s.solverSettings()
	s.command("Solve")
	return s.notes, s.flush(w, "Written by gridplan.")
}

// A writer gathers a script.
type writer struct {
	feeder  *feeders.Feeder
	text    []byte
	heading string // of the section, until its first command
	subject string // the element being written, for faults
	notes   []string
	faults  fault.List
	names   nameBook
	// placed holds the buses that the script has made, since OpenDSS refuses
	// settings for any other.
	placed map[string]bool
	shapes map[string]*feeders.Shape
	// Both are by class and name.
	recasts  map[[2]string][2]string
	isSeries map[[2]string]bool
}

func newWriter(f *feeders.Feeder) *writer {
	return &writer{
		feeder: f, names: newNameBook(f), placed: map[string]bool{}, shapes: map[string]*feeders.Shape{},
		recasts: map[[2]string][2]string{}, isSeries: map[[2]string]bool{},
	}
}

func (s *writer) flush(w io.Writer, title string) error {
	if err := s.faults.Err(); err != nil {
		return err
	}
	var head bytes.Buffer
	for _, line := range append([]string{title}, s.notes...) {
		head.WriteString("! " + line + "\n")
	}
	if _, err := head.WriteTo(w); err != nil {
		return err
	}
	_, err := w.Write(append(s.text, '\n'))
	return err
}

// notef takes users' text only through %q, which keeps a comment on its line.
func (s *writer) notef(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *writer) faultf(remedy, format string, args ...any) {
	s.faults.Addf("", 0, remedy, "%s cannot be written for OpenDSS: %s",
		cmp.Or(s.subject, "the feeder"), fmt.Sprintf(format, args...))
}

func (s *writer) section(heading string) { s.heading = heading }

// command starts a line.
func (s *writer) command(text string) {
	if s.heading != "" {
		s.text = append(s.text, "\n\n! "+s.heading...)
		s.heading = ""
	}
	s.text = append(append(s.text, '\n'), text...)
}

// element starts a command such as New or Edit on an element.
func (s *writer) element(verb, class, name string) {
	s.subject = class + " " + strconv.Quote(name)
	s.command(verb + " " + quoted(class+"."+s.name(class, name)))
}

func (s *writer) word(property, value string) {
	s.text = append(append(append(append(s.text, ' '), property...), '='), value...)
}

func (s *writer) count(property string, n int) { s.word(property, strconv.Itoa(n)) }

func (s *writer) number(property string, x float64) {
	s.word(property, "")
	s.digits(property, x)
}

// numberUnless leaves out a property that is at OpenDSS's default.
func (s *writer) numberUnless(property string, x, usual float64) {
	if x != usual {
		s.number(property, x)
	}
}

func (s *writer) digits(property string, x float64) {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		s.faultf("correct it", "its %s is %v", property, x)
	}
	s.text = strconv.AppendFloat(s.text, x, 'g', -1, 64)
}

func (s *writer) numbers(property string, values ...float64) {
	s.word(property, "[")
	for i, x := range values {
		if i > 0 {
			s.text = append(s.text, ' ')
		}
		s.digits(property, x)
	}
	s.text = append(s.text, ']')
}

// reference names another element of a known class.
func (s *writer) reference(property, class, name string) {
	if name != "" {
		s.word(property, quoted(s.name(class, name)))
	}
}

func (s *writer) busText(t feeders.Terminal) string {
	text := []byte(s.name(busClass, t.Bus))
	for _, node := range t.Nodes {
		text = strconv.AppendInt(append(text, '.'), int64(node), 10)
	}
	return quoted(string(text))
}

func (s *writer) terminal(property string, t feeders.Terminal) {
	s.placed[t.Bus] = true
	s.word(property, s.busText(t))
}

func (s *writer) connection(c feeders.Connection) {
	if c == feeders.Delta {
		s.word("conn", "delta")
	} else {
		s.word("conn", "wye")
	}
}

// circuit writes the whole feeder, without solving it.
func (s *writer) circuit() {
	f := s.feeder
	s.command("Clear")
	s.command("Set")
	s.number("DefaultBaseFrequency", f.FrequencyHz)
	s.source()
	writeEach(s, "Load shapes", f.Shapes, s.shape)
	writeEach(s, "Lines", f.Lines, s.line)
	writeEach(s, "Transformers", f.Transformers, s.transformer)
	writeEach(s, "Regulators", f.Regulators, s.regulator)
	writeEach(s, "Capacitors", f.Capacitors, s.capacitor)
	writeEach(s, "Shunts", f.Shunts, s.shunt)
	writeEach(s, "Loads", f.Loads, s.load)
	writeEach(s, "Generators, PV and storage", f.Injections, s.injection)
	writeEach(s, "Capacitor controls", f.CapacitorControls, s.capacitorControl)
	s.subject = ""
	s.section("Voltage bases and coordinates")
	s.command("Set")
	s.numbers("VoltageBases", s.voltageBasesKV()...)
	s.command("CalcVoltageBases")
	for _, b := range f.Buses {
		s.bus(b)
	}
	if f.LoadScale != 1 {
		s.command("Set")
		s.number("LoadMult", f.LoadScale)
	}
	if f.ControlsOff {
		s.command("Set ControlMode=off")
	}
}

func writeEach[T any](s *writer, heading string, items []T, write func(*T)) {
	s.section(heading)
	for i := range items {
		write(&items[i])
	}
}

// solverSettings replaces defaults that stop at 1e-4 pu, or too soon for a
// large feeder.
func (s *writer) solverSettings() {
	s.command("Set Tolerance=1e-8 MaxIterations=500 MaxControlIter=200")
}

// leastOhm stands for an impedance of zero, which OpenDSS cannot invert.
const leastOhm = 1e-8

func (s *writer) source() {
	source := s.feeder.Source
	s.element("New", "Circuit", cmp.Or(s.feeder.Name, "feeder"))
	s.count("phases", len(source.Terminal.Nodes))
	s.terminal("bus1", source.Terminal)
	s.number("basekv", source.KV)
	s.number("pu", source.PU)
	s.number("angle", source.AngleDeg)
	s.number("frequency", s.feeder.FrequencyHz)
	for i, z := range []complex128{source.Z1Ohm, source.Z0Ohm} {
		sequence := strconv.Itoa(1 - i)
		if z == 0 {
			z = complex(0, leastOhm)
			s.notef("The source's Z%s of 0 is written as j%g ohm.", sequence, leastOhm)
		}
		s.number("r"+sequence, real(z))
		s.number("x"+sequence, imag(z))
	}
}

// voltageBasesKV falls back on the ratings of the source and the windings,
// since OpenDSS would otherwise choose from a list of its own.
func (s *writer) voltageBasesKV() []float64 {
	f := s.feeder
	if len(f.VoltageBasesKV) > 0 {
		return f.VoltageBasesKV
	}
	lineToLine := func(kv float64, toNeutral bool) float64 {
		if toNeutral {
			return kv * math.Sqrt(3)
		}
		return kv
	}
	bases := []float64{lineToLine(f.Source.KV, len(f.Source.Terminal.Nodes) == 1)}
	for _, t := range f.Transformers {
		for _, w := range t.Windings {
			kv := lineToLine(w.KV,
				t.Phases == 1 && (slices.Contains(w.Terminal.Nodes, 0) || slices.Contains(w.Terminal.Nodes, 4)))
			if !slices.ContainsFunc(bases, func(base float64) bool { return math.Abs(kv/base-1) < 0.01 }) {
				bases = append(bases, kv)
			}
		}
	}
	return bases
}

func (s *writer) bus(b feeders.Bus) {
	if !s.placed[b.Name] {
		return
	}
	if b.BaseKV != 0 {
		s.command("SetkVBase")
		s.reference("bus", busClass, b.Name)
		s.number("kVLN", b.BaseKV)
	}
	if b.Located {
		s.command("SetBusXY")
		s.reference("bus", busClass, b.Name)
		s.number("x", b.X)
		s.number("y", b.Y)
	}
}
