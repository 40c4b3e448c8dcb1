package dss

import (
	"cmp"
	"slices"

	"gridplan/feeders"
)

// A switcher is a SwtControl, Fuse, Relay or Recloser. It never trips, but it
// may state that its switch is open.
type switcher struct {
	header
	switcherData
}

type switcherData struct {
	monitored, switchedName string
	terminal                int
	states                  []bool // whether each phase, or all, is open; nil once applied
	open                    bool
}

func newSwitcher(*reader) object { return &switcher{} }

func (s *switcher) like(other object) { s.switcherData = other.(*switcher).switcherData }

func (s *switcher) set(r *reader, property string, v token) {
	switch property {
	case "monitoredobj":
		s.monitored = v.text
	case "switchedobj":
		s.switchedName = v.text
	case "monitoredterm", "switchedterm":
		s.terminal = r.count(v, 1, maxWindings) - 1
	case "action", "state", "normal":
		if property == "normal" && s.class.role == lenient {
			return
		}
		s.states = nil
		for _, state := range r.items(v, maxConductors) {
			s.states = append(s.states, r.choice(state, "closed", "open", "trip") != "closed")
		}
	}
}

func (s *switcher) finish(r *reader) {
	name := cmp.Or(s.switchedName, s.monitored)
	opens := slices.Contains(s.states, true)
	if name == "" || s.states == nil || s.disabled || !opens && !s.open && s.class.role == lenient {
		return
	}
	if o := r.named(name); o != nil {
		h := o.head()
		for i, open := range s.states {
			if len(s.states) == 1 {
				i = -1
			}
			h.switched = append(h.switched, switching{s.terminal, i, open})
		}
	}
	s.states, s.open = nil, opens
}

func (s *switcher) build(r *reader, _ *feeders.Feeder) {
	if s.class.role == lenient {
		r.ignore(s.class.name)
	}
}
