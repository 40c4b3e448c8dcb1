package promises

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A listing gives each feature's value by its name. As text it has a line "name: value" for each, or the name alone
// where the feature only has to exist.
type listing map[string]string

func parseListing(text []byte) listing {
	l := listing{}
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		if name != "" {
			l[name] = value
		}
	}
	return l
}

func (l listing) names() []string { return slices.Sorted(maps.Keys(l)) }

func (l listing) text() []byte {
	var text []byte
	for _, name := range l.names() {
		text = append(text, name...)
		if l[name] != "" {
			text = append(text, ": "+l[name]...)
		}
		text = append(text, '\n')
	}
	return text
}

// A rule says how today's value of a feature breaks the released one, or gives "" if it does not.
type rule func(name, was, now string) string

// breaches has a sentence for each released feature that today lacks, or whose value breaks the rule.
func breaches(released, today listing, judge rule) []string {
	var found []string
	for _, name := range released.names() {
		now, exists := today[name]
		if !exists {
			found = append(found, name+": is gone")
			continue
		}
		if why := judge(name, released[name], now); why != "" {
			found = append(found, name+": "+why)
		}
	}
	return found
}

// identical allows no change.
func identical(_, was, now string) string {
	if was == now {
		return ""
	}
	return fmt.Sprintf("was `%s`, and is now `%s`", was, now)
}

// extended allows more words after the released ones.
func extended(name, was, now string) string {
	if strings.HasPrefix(now, was+" ") {
		return ""
	}
	return identical(name, was, now)
}

// included allows more words, in any order.
func included(_, was, now string) string {
	kept := strings.Fields(now)
	lost := slices.DeleteFunc(strings.Fields(was), func(word string) bool { return slices.Contains(kept, word) })
	if len(lost) == 0 {
		return ""
	}
	return "has lost " + strings.Join(lost, ", ")
}

// within allows each word that is a number to differ by a share of its released value.
func within(share float64) rule {
	near := func(was, now string) bool {
		if was == now {
			return true
		}
		x, errWas := strconv.ParseFloat(was, 64)
		y, errNow := strconv.ParseFloat(now, 64)
		return errWas == nil && errNow == nil && !math.IsInf(x, 0) && math.Abs(y-x) <= share*math.Abs(x)
	}
	return func(name, was, now string) string {
		if slices.EqualFunc(strings.Split(was, " "), strings.Split(now, " "), near) {
			return ""
		}
		return identical(name, was, now)
	}
}
