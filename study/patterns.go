package study

import (
	"strings"
	"unicode/utf8"

	"gridplan/feeders/network"
)

// A nameList finds places, such as buses or gauges, by their elements' names.
type nameList struct {
	names  []string // each once, with its class and in lower case
	places map[string][]int
}

func newNameList(count int, name func(place int) string) *nameList {
	l := &nameList{places: make(map[string][]int, count)}
	for place := range count {
		lower := strings.ToLower(name(place))
		if l.places[lower] == nil {
			l.names = append(l.names, lower)
		}
		l.places[lower] = append(l.places[lower], place)
	}
	return l
}

// busNames has the network's buses as its places.
func busNames(n *network.Network) *nameList {
	return newNameList(len(n.Buses), func(bus int) string { return "bus." + n.Buses[bus].Name })
}

// conductorNames has the network's current gauges as its places.
func conductorNames(n *network.Network) *nameList {
	return newNameList(len(n.Currents), func(g int) string { return n.Currents[g].Element })
}

// match gives the places that a pattern names. A pattern that is an element's name
// in full means that element alone, even if the name has a wildcard in it.
func (l *nameList) match(pattern string) (places []int, inFull bool) {
	pattern = strings.ToLower(pattern)
	if named := l.places[pattern]; named != nil || !hasWildcard(pattern) {
		return named, true
	}
	for _, name := range l.names {
		if matches(pattern, name) {
			places = append(places, l.places[name]...)
		}
	}
	return places, false
}

func hasWildcard(pattern string) bool { return strings.ContainsAny(pattern, "*?") }

// matches takes * for any text and ? for any one character. Unlike path.Match it
// gives no meaning to the slashes and brackets that elements' names have.
func matches(pattern, name string) bool {
	p, n := 0, 0
	afterStar, retry := -1, 0 // where to resume in each, if the last * must take more
	for n < len(name) {
		_, width := utf8.DecodeRuneInString(name[n:])
		switch {
		case p < len(pattern) && pattern[p] == '*':
			p++
			afterStar, retry = p, n
		case p < len(pattern) && pattern[p] == '?':
			p, n = p+1, n+width
		case strings.HasPrefix(pattern[p:], name[n:n+width]):
			p, n = p+width, n+width
		case afterStar >= 0:
			_, taken := utf8.DecodeRuneInString(name[retry:])
			retry += taken
			p, n = afterStar, retry
		default:
			return false
		}
	}
	return strings.Trim(pattern[p:], "*") == ""
}
