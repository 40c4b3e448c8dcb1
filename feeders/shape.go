package feeders

import (
	"math"
	"sort"
)

// A Shape scales loads and injections through time. Point k, from 0, covers
// the k-th interval from the shape's start, and the points wrap round.
type Shape struct {
	Name          string
	IntervalHours float64
	// Hours, where IntervalHours is 0, is the time of each point; values
	// between them are interpolated.
	Hours  []float64
	P      []float64
	Q      []float64 // nil where P scales kvar too
	Actual bool      // the points are kW and kvar, not multipliers
}

// PeriodHours is the time after which the shape repeats.
func (s *Shape) PeriodHours() float64 {
	if s.IntervalHours == 0 && len(s.Hours) > 0 {
		return s.Hours[len(s.Hours)-1]
	}
	return s.IntervalHours * float64(len(s.P))
}

// Mean averages the shape over the hours that follow startHours, wrapping
// round. With hours 0 it gives the value at startHours. q is p where the shape
// has no Q, and both are 1 where it has no points.
func (s *Shape) Mean(startHours, hours float64) (p, q float64) {
	p = s.mean(s.P, startHours, hours)
	if len(s.Q) == 0 {
		return p, p
	}
	return p, s.mean(s.Q, startHours, hours)
}

func (s *Shape) mean(points []float64, start, hours float64) float64 {
	period := s.PeriodHours()
	switch {
	case len(points) == 0:
		return 1
	case len(points) == 1 || period <= 0:
		return points[0]
	case s.IntervalHours > 0:
		return meanOfSteps(points, start/s.IntervalHours, hours/s.IntervalHours)
	}
	start -= period * math.Floor(start/period)
	if hours <= 0 {
		return s.interpolate(points, sort.SearchFloat64s(s.Hours, start), start)
	}
	cycles := math.Floor(hours / period)
	end := start + hours - cycles*period
	area := s.area(points, start, min(end, period)) + s.area(points, 0, end-period)
	if cycles > 0 {
		area += cycles * s.area(points, 0, period)
	}
	return area / hours
}

// meanOfSteps averages points that each hold for one unit of time.
func meanOfSteps(points []float64, start, length float64) float64 {
	count := float64(len(points))
	start, length = snap(start), snap(length)
	start -= count * math.Floor(start/count)
	if start+length <= math.Floor(start)+1 {
		return points[int(start)%len(points)]
	}
	cycles := math.Floor(length / count)
	end := start + length - cycles*count
	var sum float64
	for k := math.Floor(start); k < end; k++ {
		sum += points[int(k)%len(points)] * (min(k+1, end) - max(k, start))
	}
	if cycles > 0 {
		for _, point := range points {
			sum += cycles * point
		}
	}
	return sum / length
}

// snap removes the rounding error from a time that is meant to be whole.
func snap(x float64) float64 {
	if whole := math.Round(x); math.Abs(x-whole) < 1e-8 {
		return whole
	}
	return x
}

// area integrates the interpolated points between two times of one period.
func (s *Shape) area(points []float64, from, to float64) float64 {
	var sum float64
	for k := sort.SearchFloat64s(s.Hours, from); from < to && k < len(points); k++ {
		end := min(s.Hours[k], to)
		sum += (end - from) * s.interpolate(points, k, (from+end)/2)
		from = end
	}
	return sum
}

// interpolate gives the value at a time in the segment that ends at point k.
// The first segment starts from the last point, at hour 0.
func (s *Shape) interpolate(points []float64, k int, hour float64) float64 {
	k = min(k, len(points)-1)
	fromHour, from := 0.0, points[len(points)-1]
	if k > 0 {
		fromHour, from = s.Hours[k-1], points[k-1]
	}
	if s.Hours[k] <= fromHour {
		return points[k]
	}
	return from + (points[k]-from)*(hour-fromHour)/(s.Hours[k]-fromHour)
}
