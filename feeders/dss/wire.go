package dss

import (
	"cmp"
	"slices"
	"strings"
)

// A wire is a WireData, CNData or TSData. A size of 0 is not yet given.
type wire struct {
	header
	wireData
}

type wireData struct {
	rdc, rac, gmr, radius, capacitanceRadius float64
	resistanceUnit, gmrUnit, radiusUnit      unit
	rating                                   ampacity

	permittivity, insulation, insulatedDiameter, cableDiameter float64
	strands                                                    int
	strandDiameter, strandGMR, strandResistance                float64
	shieldDiameter, tapeThickness, tapeLapPercent              float64
}

// solidGMR is the geometric mean radius of a solid round wire of radius 1.
const solidGMR = 0.7788

func newWire(*reader) object {
	return &wire{wireData: wireData{permittivity: 2.3, strands: 2, tapeLapPercent: 20}}
}

func (w *wire) like(other object) { w.wireData = other.(*wire).wireData }

func (w *wire) cable() bool { return w.class.name != "WireData" }

func (w *wire) set(r *reader, property string, v token) {
	switch property {
	case "rdc":
		w.rdc = r.number(v)
		w.rac = cmp.Or(w.rac, 1.02*w.rdc)
	case "rac":
		w.rac = r.number(v)
		w.rdc = cmp.Or(w.rdc, w.rac/1.02)
	case "gmrac":
		w.gmr = r.number(v)
		w.radius = cmp.Or(w.radius, w.gmr/solidGMR)
	case "radius", "diam":
		w.radius = r.number(v)
		if property == "diam" {
			w.radius /= 2
		}
		w.gmr, w.capacitanceRadius = cmp.Or(w.gmr, solidGMR*w.radius), cmp.Or(w.capacitanceRadius, w.radius)
	case "capradius":
		w.capacitanceRadius = r.number(v)
	case "runits":
		w.resistanceUnit = r.unit(v)
	case "gmrunits":
		w.gmrUnit = r.unit(v)
		w.radiusUnit = cmp.Or(w.radiusUnit, w.gmrUnit)
	case "radunits":
		w.radiusUnit = r.unit(v)
		w.gmrUnit = cmp.Or(w.gmrUnit, w.radiusUnit)
	case "normamps":
		w.rating.set(r, property, v)
	case "emergamps":
		w.rating.set(r, property, v)
		w.rating.normalAmps = cmp.Or(w.rating.normalAmps, w.rating.emergencyAmps/1.5) // as in OpenDSS
	case "epsr":
		w.permittivity = r.positive(v)
	case "inslayer":
		w.insulation = r.positive(v)
	case "diains":
		w.insulatedDiameter = r.positive(v)
	case "diacable":
		w.cableDiameter = r.positive(v)
	case "k":
		w.strands = r.count(v, 1, 1000)
	case "diastrand":
		w.strandDiameter = r.positive(v)
		w.strandGMR = cmp.Or(w.strandGMR, solidGMR*w.strandDiameter/2)
	case "gmrstrand":
		w.strandGMR = r.positive(v)
	case "rstrand":
		w.strandResistance = r.number(v)
	case "diashield":
		w.shieldDiameter = r.positive(v)
	case "tapelayer":
		w.tapeThickness = r.positive(v)
	case "tapelap":
		w.tapeLapPercent = r.number(v)
	}
}

// missing names a property that the wire needs and lacks, or is empty.
func (w *wire) missing() string {
	concentric, tape := w.class.name == "CNData", w.class.name == "TSData"
	switch {
	case w.rac <= 0 || w.rdc <= 0:
		return "rac"
	case w.gmr <= 0 || w.radius <= 0:
		return "gmrac"
	case w.cable() && w.insulation == 0:
		return "inslayer"
	case w.cable() && w.insulatedDiameter == 0:
		return "diains"
	case concentric && w.cableDiameter == 0:
		return "diacable"
	case concentric && w.strandDiameter == 0:
		return "diastrand"
	case concentric && w.strandResistance <= 0:
		return "rstrand"
	case tape && w.shieldDiameter == 0:
		return "diashield"
	case tape && w.tapeThickness == 0:
		return "tapelayer"
	}
	return ""
}

// wireClasses gives the class that a property's names are looked up in.
var wireClasses = map[string]string{"wire": "wiredata", "cncable": "cndata", "tscable": "tsdata"}

// stringWires applies wires=, cncables= or tscables= to a list of conductors.
// Bare wires that follow cables are the neutrals.
func (r *reader) stringWires(wires []*wire, phases int, property string, v token) []*wire {
	var named []*wire
	for _, name := range r.items(v, maxConductors+1) {
		named = append(named, refer[*wire](r, wireClasses[strings.TrimSuffix(property, "s")], name))
	}
	first := 0
	if property == "wires" && len(named) < len(wires) && wires[0] != nil && wires[0].cable() {
		first = min(phases, len(wires))
	}
	if room := len(wires) - first; len(named) > room || property == "wires" && len(named) < room {
		r.fail("name one for each conductor", "%d are named for %d conductors", len(named), room)
		return wires
	}
	wires = slices.Clone(wires)
	copy(wires[first:], named)
	return wires
}
