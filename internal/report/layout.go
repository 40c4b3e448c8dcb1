package report

import (
	"fmt"
	"math"
	"slices"

	"gridplan/feeders/network"
)

// A map's drawing is mapWidth units wide, and between leastHeight and mapWidth high.
const (
	mapWidth    = 1000
	leastHeight = 400
	mapMargin   = 45
)

type point struct{ x, y float64 }

// A spot is a place on the drawing, from its top left.
type spot struct{ x, y int16 }

// A Layout places a feeder's buses, for any number of Maps.
type Layout struct {
	buses  []network.Bus
	spots  []spot
	height int
	// located counts the buses drawn at their own coordinates. With none, the
	// drawing is a tree with square corners.
	located int
}

// NewLayout uses the buses' coordinates if at least a quarter have them, and
// otherwise draws the network as a tree.
func NewLayout(n *network.Network) *Layout {
	l := &Layout{buses: n.Buses}
	points, located := coordinates(n)
	if l.located = located; located == 0 {
		points = treePoints(n.Buses)
	}
	l.fit(points)
	return l
}

// Caption says how the buses were placed.
func (l *Layout) Caption() Caption {
	const legend = " The square is the source. Where branches overlap, the worst is on top. Branches that close a loop are not drawn."
	switch missing := len(l.buses) - l.located; {
	case l.located == 0:
		return "The feeder is drawn as a tree, not to scale, as too few buses have coordinates." + legend
	case missing > 0:
		return Caption(fmt.Sprintf("Buses are at their coordinates; those with none (%s of %s) are drawn at a neighbour's.%s",
			Number(float64(missing), 0), Number(float64(len(l.buses)), 0), legend))
	}
	return "Buses are at their coordinates." + legend
}

// fit scales the points to the drawing. Only a tree is stretched.
func (l *Layout) fit(points []point) {
	const room = mapWidth - 2*mapMargin
	low, high := bounds(points, func(int) bool { return true })
	wide, tall := high.x-low.x, high.y-low.y
	scale := point{room / max(wide, tall), room / max(wide, tall)}
	if l.located == 0 {
		scale = point{room / max(wide, 1), min(0.7*room/max(tall, 1), 110)}
	}
	l.height = max(int(tall*scale.y)+2*mapMargin, leastHeight)
	left, top := (mapWidth-wide*scale.x)/2, (float64(l.height)-tall*scale.y)/2
	l.spots = make([]spot, len(points))
	for b, p := range points {
		l.spots[b] = spot{int16(left + (p.x-low.x)*scale.x + 0.5), int16(top + (high.y-p.y)*scale.y + 0.5)}
	}
}

func bounds(points []point, counts func(int) bool) (low, high point) {
	low, high = point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
	for b, p := range points {
		if counts(b) {
			low, high = point{min(low.x, p.x), min(low.y, p.y)}, point{max(high.x, p.x), max(high.y, p.y)}
		}
	}
	return low, high
}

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
		if p = p.longitudeFirst(); inDegrees && known[b] {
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
