package dss

import (
	"slices"
	"strconv"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

// An object is anything that New makes. Slices within objects are shared by
// like and by codes, so they are replaced, never written to.
type object interface {
	head() *header
	// set applies a property, given by its full name in lower case.
	set(r *reader, property string, v token)
	// like copies from another object of the class.
	like(other object)
	// finish follows each line of properties.
	finish(r *reader)
	// build adds the object, if it is enabled, to the feeder.
	build(r *reader, f *feeders.Feeder)
}

// A header is what all objects have.
type header struct {
	class    *class
	name     string
	at       place // of its New
	baseHz   float64
	disabled bool
	faulty   bool // a fault is reported, so that its consequences need not be
	marks    []mark
	switched []switching
}

// A mark is where a property that may prove unsupported was set.
type mark struct {
	property string
	at       place
}

// A switching is an Open or a Close. Conductor -1 is all of them.
type switching struct {
	terminal, conductor int
	open                bool
}

func (h *header) head() *header                  { return h }
func (h *header) finish(*reader)                 {}
func (h *header) build(*reader, *feeders.Feeder) {}
func (h *header) title() string                  { return h.class.name + "." + table.Clip(h.name) }

func (h *header) mark(r *reader) { h.marks = append(h.marks, mark{r.property, r.at}) }

// opened says which conductors of a terminal are open, or is nil if none is.
func (h *header) opened(terminal, phases, conductors int) []bool {
	if len(h.switched) == 0 {
		return nil
	}
	open := make([]bool, conductors)
	for _, s := range h.switched {
		for i := range open {
			if s.terminal == terminal && (s.conductor == i || s.conductor < 0 && i < phases) {
				open[i] = s.open
			}
		}
	}
	if !slices.Contains(open, true) {
		return nil
	}
	return open
}

// bus gives spec, or the bus that OpenDSS invents for a terminal without one.
func (h *header) bus(spec string, terminal int) string {
	if spec == "" {
		return strings.ReplaceAll(h.name, ".", "_") + "_" + strconv.Itoa(terminal+1)
	}
	return spec
}

// disconnected reports whether a shunt device is switched out altogether.
func (r *reader) disconnected(h *header, phases int) bool {
	for terminal := range 2 {
		if open := h.opened(terminal, phases, phases+1); open != nil {
			if !slices.Contains(open[:phases], false) {
				return true
			}
			r.refuse("opening only some conductors of a shunt device", "it stays connected")
		}
	}
	return false
}

// A class is a kind of object, and those of the kind that a circuit has.
type class struct {
	kind
	properties vocabulary
	objects    []object
	byName     map[string]object
}

type kind struct {
	name          string
	role          role
	propertyNames string
	make          func(r *reader) object
}

type role int

const (
	library role = iota // data that elements refer to; a second New edits it
	element             // part of the circuit
	lenient             // of which at most a few properties are read
)

// A circuit is what Clear discards.
type circuit struct {
	circuitName  string
	classes      map[string]*class
	active       object
	frequencyHz  float64 // of the solution
	fundamental  float64 // the base frequency of new objects
	earth        earthModel
	loadMult     float64
	genMult      float64
	controlsOff  bool
	notSnapshot  bool
	solves       int // with controls acting, that were not run
	voltageBases []float64
	basesInUse   []float64 // as at the last CalcVoltageBases
	buses        []feeders.Bus
	busIndex     map[string]int
	unsettled    []*line
	constants    map[constantsKey]*lineConstants
	derived      map[derivedKey]string
	pending      map[string]func() // refusals of options, unless they are set back
}

func newCircuit(hz float64) *circuit {
	return &circuit{
		classes: map[string]*class{}, frequencyHz: hz, fundamental: hz, loadMult: 1, genMult: 1,
		busIndex: map[string]int{}, constants: map[constantsKey]*lineConstants{}, derived: map[derivedKey]string{},
		pending: map[string]func(){},
	}
}

// class finds a class by its name in any case, or is nil.
func (c *circuit) class(name string) *class {
	if found, ok := c.classes[name]; ok {
		return found
	}
	lower := strings.ToLower(name)
	found := c.classes[lower]
	if found == nil {
		all := kinds()
		i := slices.IndexFunc(all, func(k kind) bool { return strings.EqualFold(k.name, lower) })
		if i < 0 {
			return nil
		}
		found = &class{kind: all[i], properties: newVocabulary(all[i].propertyNames), byName: map[string]object{}}
	}
	c.classes[name], c.classes[lower] = found, found
	return found
}

// all gives the objects of a class, named in lower case, in order of definition.
func (c *circuit) all(class string) []object {
	if found := c.classes[class]; found != nil {
		return found.objects
	}
	return nil
}

// knownClass is class, with a fault for an unknown name.
func (r *reader) knownClass(name string) *class {
	c := r.class(name)
	if c == nil {
		var names []string
		for _, k := range kinds() {
			names = append(names, k.name)
		}
		r.failUnknown("class", name, names, "write the class and the name, as in Line.l1")
	}
	return c
}

// member finds an object of a class, or reports that there is none.
func (r *reader) member(c *class, name string) object {
	o := c.byName[strings.ToLower(name)]
	if o == nil {
		names := make([]string, len(c.objects))
		for i, other := range c.objects {
			names[i] = other.head().name
		}
		r.failUnknown(c.name, name, names, "define it before it is used")
	}
	return o
}

// split parts "class.name". A bare name is of the class last touched.
func (r *reader) split(fullName string) (*class, string) {
	className, name, dotted := strings.Cut(fullName, ".")
	if !dotted && r.active != nil {
		return r.active.head().class, fullName
	}
	return r.knownClass(className), name
}

// named finds "class.name", or reports that there is none.
func (r *reader) named(fullName string) object {
	if c, name := r.split(fullName); c != nil {
		return r.member(c, name)
	}
	return nil
}

// refer finds the object that a property names, and is nil after a fault.
func refer[T object](r *reader, class string, v token) T {
	found, _ := r.member(r.class(class), v.text).(T)
	return found
}

// create makes an object and adds it to its class.
func (r *reader) create(c *class, name string) object {
	o := c.make(r)
	h := o.head()
	h.class, h.name, h.at, h.baseHz = c, name, r.at, r.fundamental
	c.objects = append(c.objects, o)
	c.byName[name] = o
	return o
}

// edit applies the rest of a line to an object.
func (r *reader) edit(o object, s *scanner) {
	name, value := s.next()
	r.editFrom(o, name, value, s)
}

func (r *reader) editFrom(o object, name string, value token, s *scanner) {
	h := o.head()
	r.active, r.subject = o, h
	properties := &h.class.properties
	for index := -1; value.text != ""; name, value = s.next() {
		r.property = ""
		if name != "" {
			index = properties.find(name)
		} else {
			index++
			if h.class.role == lenient && index >= lenientPositions {
				continue
			}
		}
		switch {
		case index >= 0 && index < len(properties.names):
			r.property = properties.names[index]
			r.apply(o, value)
		case h.class.role == lenient:
			index = len(properties.names)
		case name != "":
			r.failUnknown("property", name, properties.names, "remove it")
			index = -1
		default:
			r.fail("name its property", "the value %q comes after the last property", table.Clip(value.text))
		}
	}
	r.property = ""
	if !s.done() && h.class.role != lenient {
		r.note("an empty value ends the line, as in OpenDSS, and what follows it is dropped")
	}
	o.finish(r)
}

func (r *reader) apply(o object, v token) {
	h := o.head()
	switch r.property {
	case "like":
		if other := r.member(h.class, v.text); other != nil {
			h.baseHz, h.disabled, h.faulty = other.head().baseHz, false, h.faulty || other.head().faulty
			o.like(other)
		}
	case "enabled":
		h.disabled = !r.boolean(v)
	case "basefreq":
		h.baseHz = r.positive(v)
	default:
		o.set(r, r.property, v)
	}
}
