package report

import (
	"math"
	"slices"

	"gridplan/feeders/network"
)

// coordinates places every bus and counts those with coordinates of their own.
// The count is 0 if they make no map.
func coordinates(n *network.Network) (points []point, located int) {
	points, known, inDegrees := stated(n)
	for _, has := range known {
		if has {
			located++
		}
	}
	low, high := bounds(points, func(b int) bool { return known[b] })
	if 4*located < len(points) || max(high.x-low.x, high.y-low.y) < 1e-100 {
		return nil, 0
	}
	for b, bus := range n.Buses {
		switch {
		case known[b]:
		case bus.Parent < 0:
			points[b] = points[slices.Index(known, true)]
		default:
			points[b] = points[bus.Parent]
		}
	}
	if inDegrees {
		project(points)
	}
	return points, located
}

// stated gives the buses' own coordinates. They are taken for degrees if they
// span under 3, lie far from (0, 0) for that span, and can be a place on Earth.
func stated(n *network.Network) (points []point, known []bool, inDegrees bool) {
	points, known = make([]point, len(n.Buses)), make([]bool, len(n.Buses))
	for _, bus := range n.Feeder.Buses {
		if bus.Located && math.Abs(bus.X)+math.Abs(bus.Y) < 1e100 {
			if b, ok := n.BusIndex(bus.Name); ok {
				points[b], known[b] = point{bus.X, bus.Y}, true
			}
		}
	}
	// Far from all other buses, (0, 0) stands for a place that is not known.
	low, high := bounds(points, func(b int) bool { return known[b] && points[b] != point{} })
	span := max(high.x-low.x, high.y-low.y)
	remote := span > 0 && max(low.x, low.y, -high.x, -high.y) > 5*span
	for b := range known {
		known[b] = known[b] && (!remote || points[b] != point{})
	}
	x, y := max(-low.x, high.x), max(-low.y, high.y)
	return points, known, remote && span < 3 && max(x, y) <= 180 && min(x, y) <= 85
}

// longitudeFirst takes latitude to come first only where y cannot be one.
func (p point) longitudeFirst() point {
	if math.Abs(p.y) > 90 {
		return point{p.y, p.x}
	}
	return p
}

// Degrees gives longitude and latitude by the index of each bus that has them.
// It is empty unless the feeder's coordinates are geographic.
func Degrees(n *network.Network) map[int][2]float64 {
	points, known, inDegrees := stated(n)
	degrees := map[int][2]float64{}
	for b, p := range points {
		p = p.longitudeFirst()
		if inDegrees && known[b] {
			degrees[b] = [2]float64{p.x, p.y}
		}
	}
	return degrees
}

// project turns degrees into equal distances east and north.
func project(points []point) {
	shrink := math.Cos(points[0].longitudeFirst().y * math.Pi / 180)
	for b, p := range points {
		p = p.longitudeFirst()
		points[b] = point{p.x * shrink, p.y}
	}
}
