package dsswrite

import (
	"strconv"
	"strings"
	"unicode"

	"gridplan/feeders"
)

const busClass = "Bus"

// circuitClasses are those of the elements that a control can watch or move.
var circuitClasses = []string{
	"Line", "Transformer", "Reactor", "Capacitor", "Load", "Generator", "PVSystem", "Storage", "Vsource",
}

// className spells one of circuitClasses as the script does. It gives any other class back as it is.
func className(class string) (spelled string, known bool) {
	for _, candidate := range circuitClasses {
		if strings.EqualFold(candidate, class) {
			return candidate, true
		}
	}
	return class, false
}

// nameBook keeps a name wherever quoting makes it safe, and otherwise finds
// one that nothing else in the feeder has.
type nameBook struct {
	taken   map[string]bool      // in any class, in lower case
	last    map[string]int       // the last number put after each stem
	renamed map[[2]string]string // by class and name
	// fixed says that the names are those of a script that exists already.
	fixed bool
}

func newNameBook(f *feeders.Feeder) nameBook {
	n := nameBook{taken: map[string]bool{}, last: map[string]int{}, renamed: map[[2]string]string{}}
	take := func(names ...string) {
		for _, name := range names {
			n.taken[strings.ToLower(name)] = true
		}
	}
	take(f.Source.Terminal.Bus)
	for _, x := range f.Lines {
		take(x.Name, x.From.Bus, x.To.Bus)
	}
	for _, x := range f.Transformers {
		take(x.Name)
		for _, w := range x.Windings {
			take(w.Terminal.Bus)
		}
	}
	for _, x := range f.Regulators {
		take(x.Name, x.Remote.Bus)
	}
	for _, x := range f.Capacitors {
		take(x.Name, x.Terminal.Bus)
	}
	for _, x := range f.CapacitorControls {
		take(x.Name)
	}
	for _, x := range f.Shunts {
		take(x.Name, x.Terminal.Bus)
	}
	for _, x := range f.Loads {
		take(x.Name, x.Terminal.Bus)
	}
	for _, x := range f.Injections {
		take(x.Name, x.Terminal.Bus)
	}
	for _, x := range f.Shapes {
		take(x.Name)
	}
	return n
}

// fresh returns a plain name like wanted that is not yet taken.
func (n *nameBook) fresh(wanted string) string {
	stem := strings.Map(func(r rune) rune {
		if isPlain(r) && r != '.' {
			return unicode.ToLower(r)
		}
		return '_'
	}, wanted)
	name := stem
	for n.taken[name] || name == "" {
		n.last[stem]++
		name = stem + "_" + strconv.Itoa(1+n.last[stem])
	}
	n.taken[name] = true
	return name
}

// name is what the script calls a bus or an element, before quoting.
func (s *writer) name(class, name string) string {
	if s.names.fixed && !strings.ContainsAny(name, "\r\n") || canKeep(class, name) {
		return name
	}
	key := [2]string{class, name}
	if s.names.renamed[key] == "" {
		s.names.renamed[key] = s.names.fresh(name)
		s.notef("%s %q is written as %s, since OpenDSS would misread its name.", class, name, s.names.renamed[key])
	}
	return s.names.renamed[key]
}

// canKeep reports whether OpenDSS reads a name as it is, once quoted. A
// dot parts a bus from its nodes, @ starts a variable, and * means every element.
func canKeep(class, name string) bool {
	switch {
	case name == "", name == "*", name[0] == '@', name != strings.TrimSpace(name), name != strings.ToLower(name):
		return false
	case class == "LoadShape" && name == "none", class == busClass && strings.Contains(name, "."):
		return false
	case class == "Circuit" && strings.ContainsAny(name, `/\:`): // it starts the names of exported files
		return false
	}
	return !strings.ContainsFunc(name, func(r rune) bool { return r == '"' || !unicode.IsPrint(r) })
}

func isPlain(r rune) bool {
	return r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '-' || r == '.')
}

// quoted makes text one token. OpenDSS has no escapes, but five kinds of
// quotes; a text that defeats them all is stripped of its quotation marks.
func quoted(text string) string {
	if text != "" && !strings.ContainsFunc(text, func(r rune) bool { return !isPlain(r) }) {
		return text
	}
	for _, pair := range []string{`""`, "''", "()", "[]", "{}"} {
		if !strings.Contains(text, pair[1:]) {
			return pair[:1] + text + pair[1:]
		}
	}
	return `"` + strings.ReplaceAll(text, `"`, "_") + `"`
}
