package study

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"gridplan/internal/fault"
)

// A span is the time for which a reading holds, from the study's start.
type span struct {
	reading
	from, to time.Duration
}

// resample gives each slot the mean of the readings over its time, or nil after
// a fault. name is the series' in messages. value is asked only for readings
// that the study uses, and is told how long each lasts. readings is overwritten.
func (l *timeline) resample(name string, readings []reading,
	value func(p reading, length time.Duration) float64) []float64 {
	h := l.horizon
	end := time.Duration(h.Slots) * h.Step
	var spans []span
	switch {
	case len(readings) == 0:
	case l.daily:
		spans = l.dailySpans(name, readings, end)
	default:
		spans = l.spans(name, aroundStudy(l.settle(readings), end), l.source.hold)
	}
	means := make([]float64, h.Slots)
	covered, gapEnd, line := time.Duration(0), end, 0
	for _, s := range spans {
		if s.to <= covered || covered >= end {
			continue
		}
		if s.from > covered {
			gapEnd, line = min(s.from, end), l.Line(s.row)
			break
		}
		x := value(s.reading, s.length)
		for stop := min(s.to, end); covered < stop; {
			slot := covered / h.Step
			next := min(stop, (slot+1)*h.Step)
			means[slot] += x * (float64(next-covered) / float64(h.Step))
			covered = next
		}
	}
	if covered < end {
		remedy := fmt.Sprintf("add the rows, or set hold = true under [%s] if each row holds until the next", l.section)
		if covered == 0 && !l.daily {
			remedy = fmt.Sprintf("add the rows, or check the study's start; under [%s], start takes the values of "+
				"other dates, and times = \"end\" says that times end their intervals", l.section)
		}
		l.Gather(fault.At(l.File, line, remedy, "%s has no value from %s to %s",
			name, h.Format(h.Start.Add(covered)), h.Format(h.Start.Add(gapEnd))))
		return nil
	}
	return means
}

// settle sorts dated readings. Where the clocks go back, a time that the file
// has twice is both moments in the file's order, and one that it has once
// serves for both.
func (l *timeline) settle(readings []reading) []reading {
	if readings[0].at > readings[len(readings)-1].at {
		slices.Reverse(readings)
	}
	count := map[time.Duration]int{}
	for i := range readings {
		if p := &readings[i]; p.again != 0 {
			count[p.at]++
			if count[p.at] > 1 {
				p.at, p.again = p.at+p.again, 0
			}
		}
	}
	for _, p := range readings {
		if p.again != 0 && count[p.at] == 1 {
			p.at += p.again
			readings = append(readings, p)
			if p.at >= 0 && p.at < time.Duration(l.horizon.Slots)*l.horizon.Step {
				l.notef("%s: the clocks go back in %v, and times that the file has once were used for both passes",
					l.File, l.horizon.Start.Location())
			}
		}
	}
	slices.SortStableFunc(readings, byTime)
	return readings
}

func byTime(a, b reading) int { return cmp.Compare(a.at, b.at) }

// aroundStudy keeps the readings within the study, and enough either side to show
// the file's step there.
func aroundStudy(readings []reading, end time.Duration) []reading {
	const margin = 8
	first := sort.Search(len(readings), func(i int) bool { return readings[i].at >= 0 })
	last := sort.Search(len(readings), func(i int) bool { return readings[i].at > end })
	return readings[max(first-margin, 0):min(last+margin, len(readings))]
}

// usualStep is the lower median of the intervals between sorted readings, and
// how many intervals have that length. It is 0 for a single moment.
func usualStep(readings []reading) (step time.Duration, count int) {
	steps := make([]time.Duration, 0, len(readings))
	for i := 1; i < len(readings); i++ {
		if step := readings[i].at - readings[i-1].at; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return 0, 0
	}
	slices.Sort(steps)
	step = steps[(len(steps)-1)/2]
	first, _ := slices.BinarySearch(steps, step)
	last, _ := slices.BinarySearch(steps, step+1)
	return step, last - first
}

// spans says how long each of some sorted readings lasts: as the file says, or
// else until the next if that is within one and a half usual steps, or else for
// one step. Times that end their intervals are the mirror image.
func (l *timeline) spans(name string, readings []reading, hold bool) []span {
	step, _ := usualStep(readings)
	step = cmp.Or(step, l.horizon.Step)
	readings = l.withoutRepeats(name, readings, step)
	mirrored := l.source.ending && !slices.ContainsFunc(readings, func(p reading) bool { return p.length > 0 })
	spans := make([]span, len(readings))
	for i, p := range readings {
		// room reaches the neighbour on the side that p covers. With none, it is more than any row's length.
		room := 2*farthest + longestHorizon
		if mirrored && i > 0 {
			room = p.at - readings[i-1].at
		} else if !mirrored && i+1 < len(readings) {
			room = readings[i+1].at - p.at
		}
		switch {
		case p.length > room && l.matters(p.at, p.at+p.length):
			l.Faultf(p.row, "correct one of them", "the row overlaps that on line %d", l.Line(readings[i+1].row))
		case p.length > 0 && room-p.length <= time.Minute:
			p.length = room // an end such as 12:14 or 12:14:59
		case p.length > 0:
		case hold || room <= step+step/2:
			p.length = room
		default:
			p.length = step
		}
		spans[i] = span{p, p.at, p.at + p.length}
		if mirrored {
			spans[i] = span{p, p.at - p.length, p.at}
		}
	}
	return spans
}

// matters reports whether a period touches the study.
func (l *timeline) matters(from, to time.Duration) bool {
	if l.daily {
		return from >= 0 && from < day
	}
	return to > 0 && from < time.Duration(l.horizon.Slots)*l.horizon.Step
}

// withoutRepeats drops a reading at the time of the one before, and adds a
// fault if their values differ.
func (l *timeline) withoutRepeats(name string, readings []reading, step time.Duration) []reading {
	kept := readings[:1]
	for _, p := range readings[1:] {
		before := kept[len(kept)-1]
		from := p.at
		if l.source.ending && !l.daily {
			from -= step
		}
		switch {
		case p.at != before.at:
			kept = append(kept, p)
		case l.Text(p.row, p.col) != l.Text(before.row, before.col) && l.matters(from, from+step):
			remedy := "remove one"
			if !l.horizon.Zoned && !l.daily {
				remedy += ", or set time_zone if the clocks went back"
			}
			l.Faultf(p.row, remedy, "%s has another value for the same time on line %d", name, l.Line(before.row))
		}
	}
	return kept
}

// dailySpans lays a day's readings on the local clock, from the study's start
// to end. A few or uneven times are a tariff, each holding until the next.
func (l *timeline) dailySpans(name string, readings []reading, end time.Duration) []span {
	slices.SortStableFunc(readings, byTime)
	if last := readings[len(readings)-1]; last.at == day && !l.source.ending {
		if readings[0].at > 0 {
			l.Faultf(last.row, fmt.Sprintf(`write 00:00, or set times = "end" under [%s] if times end their intervals`,
				l.section), "a row starts at 24:00")
		}
		readings = readings[:max(len(readings)-1, 1)]
	}
	_, regular := usualStep(readings)
	hold := l.source.hold || regular < 8 || 4*regular < 3*(len(readings)-1)
	var threeDays []reading
	for _, shift := range []time.Duration{-day, 0, day} {
		for _, p := range readings {
			p.at = p.at%day + shift
			threeDays = append(threeDays, p)
		}
	}
	slices.SortStableFunc(threeDays, byTime)
	pattern := l.spans(name, threeDays, hold)

	var spans []span
	// Each turn ends at midnight, or sooner where the clocks change.
	for from := time.Duration(0); from < end; {
		moment := l.horizon.Start.Add(from)
		midnight := from - intoDay(moment)
		to := midnight + day
		if _, change := moment.ZoneBounds(); change.After(moment) {
			to = min(to, l.offset(change))
		}
		for _, s := range pattern {
			if s.to > from-midnight && s.from < to-midnight {
				s.from, s.to = midnight+max(s.from, from-midnight), midnight+min(s.to, to-midnight)
				spans = append(spans, s)
			}
		}
		from = to
	}
	return spans
}
