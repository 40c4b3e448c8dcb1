package report

import (
	"fmt"
	"math"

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
	l.located = located
	if located == 0 {
		points = treePoints(n.Buses)
	}
	l.fit(points)
	return l
}

// Caption says how the buses were placed.
func (l *Layout) Caption() Caption {
	const legend = " The square is the source. Where branches overlap, the worst is on top. " +
		"Branches that close a loop are not drawn."
	switch missing := len(l.buses) - l.located; {
	case l.located == 0:
		return "The feeder is drawn as a tree, not to scale, as too few buses have coordinates." + legend
	case missing > 0:
		return Caption(
			fmt.Sprintf("Buses are at their coordinates; those with none (%s of %s) are drawn at a neighbour's.%s",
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
