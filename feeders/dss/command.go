package dss

import (
	"regexp"
	"strings"

	"gridplan/internal/format/table"
)

func (r *reader) runLine(line string) {
	s := &scanner{rest: line, variables: r.variables}
	name, first := s.next()
	if name != "" && !strings.EqualFold(name, "command") {
		r.assign(name, first, s)
		return
	}
	if first.text == "" {
		return
	}
	index := r.commands.find(first.text)
	if index < 0 {
		r.failUnknown("command", first.text, r.commands.names, "begin a comment with ! and a continuation with ~")
		return
	}
	switch command := r.commands.names[index]; command {
	case "new":
		r.define(s)
	case "edit":
		r.active = r.named(s.value().text)
		if r.active != nil {
			r.edit(r.active, s)
		}
	case "more", "m", "~":
		r.more(s)
	case "select":
		r.active = r.named(s.value().text)
	case "batchedit":
		r.batchEdit(s)
	case "enable", "disable":
		r.enable(s.value().text, command == "enable")
	case "open", "close":
		r.operate(s, command == "open")
	case "redirect", "compile":
		r.redirect(s.value().text, command == "compile")
	case "cd":
		r.folder = r.locate(s.value().text)
	case "set":
		r.setOptions(s)
	case "solve":
		r.setOptions(s)
		r.solve()
	case "clear", "clearall":
		r.circuit, r.refusals = newCircuit(r.defaultHz), nil
	case "var":
		r.setVariables(s)
	case "calcvoltagebases":
		r.calcVoltageBases()
	case "setkvbase":
		r.setBase(s)
	case "buscoords", "latlongcoords":
		r.readCoordinates(s.value().text, command == "latlongcoords")
	case "setbusxy":
		r.setCoordinates(s)
	case "allocateloads", "estimate", "capacity", "makeposseq", "reduce", "reconductor", "rephase", "remove",
		"setloadandgenkv", "obfuscate":
		r.refuse("the command "+command, "it is not run")
	case "makebuslist", "reprocessbuses", "buildy":
	default:
		r.ignore(command)
	}
}

func (r *reader) define(s *scanner) {
	fullName := s.value().text
	if className, name, _ := strings.Cut(fullName, "."); strings.EqualFold(className, "circuit") {
		r.defineCircuit(name, s)
		return
	}
	c, name := r.split(fullName)
	r.active = nil
	if c == nil {
		return
	}
	name = strings.ToLower(name)
	o := c.byName[name]
	switch {
	case name == "":
		r.fail("write the class and the name, as in Line.l1", "the new %s has no name", c.name)
		return
	case c.role == element && r.circuitName == "":
		r.stop("open the feeder's master file, or put New Circuit first", "%s.%s comes before any circuit",
			c.name, table.Clip(name))
		return
	case o == nil:
		o = r.create(c, name)
	case c.role == element:
		r.fail("rename one, or change the first with Edit", "%s is already defined at %s",
			o.head().title(), o.head().at)
	}
	r.edit(o, s)
}

func (r *reader) defineCircuit(name string, s *scanner) {
	if r.circuitName != "" {
		r.stop("put Clear before it", "this is a second circuit, after %q", table.Clip(r.circuitName))
		return
	}
	r.circuitName = strings.ToLower(name)
	if name == "" {
		r.circuitName = "circuit"
	}
	r.edit(r.create(r.class("vsource"), "source"), s)
}

func (r *reader) more(s *scanner) {
	if r.active != nil {
		r.edit(r.active, s)
	} else if r.faults.Len() == 0 && !s.done() {
		r.fail("put New or Edit before it", "there is no object to continue")
	}
}

// assign runs "class.name.property=value …", or a shorter form that takes the
// class or the object from the one last touched.
func (r *reader) assign(target string, value token, s *scanner) {
	target = s.substitute(token{text: target}).text
	if dot := strings.LastIndexByte(target, '.'); dot >= 0 {
		r.active, target = r.named(target[:dot]), target[dot+1:]
	} else if r.active == nil {
		r.fail("write Set before an option, or class.name. before a property", "%q belongs to no object",
			table.Clip(target))
	}
	if r.active != nil {
		r.editFrom(r.active, target, value, s)
	}
}

func (r *reader) batchEdit(s *scanner) {
	c, pattern := r.split(s.value().text)
	if c == nil {
		return
	}
	if pattern == "*" {
		pattern = ""
	}
	matcher, err := regexp.Compile("(?i)" + pattern)
	if err != nil {
		r.fail("write a regular expression, as in Load..*", "the pattern %q cannot be read", table.Clip(pattern))
		return
	}
	faults := r.faults.Len()
	for _, o := range r.batch(c) {
		if matcher.MatchString(o.head().name) && r.faults.Len() == faults {
			properties := *s
			r.edit(o, &properties)
		}
	}
}

// batch gives the objects of a class to a command that visits them all.
func (r *reader) batch(c *class) []object {
	r.batchEdits += len(c.objects)
	if r.batchEdits > maxBatchEdits {
		r.stop("edit the objects by name", "commands on whole classes visit more than %d objects", maxBatchEdits)
		return nil
	}
	return c.objects
}

func (r *reader) enable(fullName string, enabled bool) {
	c, name := r.split(fullName)
	switch {
	case c == nil:
	case name == "*":
		for _, o := range r.batch(c) {
			o.head().disabled = !enabled
		}
	default:
		if o := r.member(c, name); o != nil {
			r.active, o.head().disabled = o, !enabled
		}
	}
}

// operate runs "Open class.name terminal conductor", or Close.
func (r *reader) operate(s *scanner, open bool) {
	o := r.named(s.value().text)
	if o == nil {
		return
	}
	r.active, r.subject = o, o.head()
	action := switching{conductor: -1, open: open}
	if v := s.value(); v.text != "" {
		action.terminal = r.count(v, 1, terminalCount(o)) - 1
	}
	if v := s.value(); v.text != "" {
		action.conductor = r.count(v, 0, maxConductors) - 1
	}
	o.head().switched = append(o.head().switched, action)
}

func terminalCount(o object) int {
	if t, ok := o.(*transformer); ok {
		return len(t.windings)
	}
	return 2
}

func (r *reader) setVariables(s *scanner) {
	const longestValue = 1 << 20
	for name, value := s.next(); name != ""; name, value = s.next() {
		if name[0] != '@' || len(value.text) > longestValue {
			r.fail("write var @name=value, with a value under 1 MiB", "%q cannot be defined", table.Clip(name))
			return
		}
		r.variables[strings.ToLower(name)] = value
	}
}
