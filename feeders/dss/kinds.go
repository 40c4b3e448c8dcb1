package dss

import (
	"gridplan/feeders"
)

// kinds lists every class, in the order in which they are built.
func kinds() []kind {
	all := []kind{
		{"Vsource", element, sourceProperties, newSource},
		{"LineCode", library, lineCodeProperties, newLineCode},
		{"WireData", library, wireProperties, newWire},
		{"CNData", library, concentricProperties, newWire},
		{"TSData", library, tapeProperties, newWire},
		{"LineSpacing", library, spacingProperties, newSpacing},
		{"LineGeometry", library, geometryProperties, newGeometry},
		{"XfmrCode", library, transformerCodeProperties, newTransformer},
		{"LoadShape", library, shapeProperties, newShape},
		{"TShape", library, temperatureProperties, newShape},
		{"XYCurve", library, curveProperties, newCurve},
		{"SwtControl", element, switchControlProperties, newSwitcher},
		{"Fuse", lenient, protectionProperties, newSwitcher},
		{"Relay", lenient, protectionProperties, newSwitcher},
		{"Recloser", lenient, protectionProperties, newSwitcher},
		{"Line", element, lineProperties, newLine},
		{"Reactor", element, reactorProperties, newReactor},
		{"Transformer", element, transformerProperties, newTransformer},
		{"Capacitor", element, capacitorProperties, newCapacitor},
		{"Load", element, loadProperties, newLoad},
		{"Generator", element, generatorProperties, newGenerator},
		{"PVSystem", element, photovoltaicProperties, newPhotovoltaic},
		{"Storage", element, storageProperties, newStorage},
		{"RegControl", element, regulatorProperties, newRegulator},
		{"CapControl", element, capacitorControlProperties, newCapacitorControl},
	}
	// The filler keeps unnamed values away from "enabled".
	const onlyEnabled = "- - - - enabled"
	for _, name := range []string{
		"Monitor", "EnergyMeter", "Sensor", "FMonitor", "Spectrum", "TCC_Curve", "GrowthShape",
		"PriceShape", "DynamicExp",
	} {
		all = append(all, kind{name, lenient, onlyEnabled, func(*reader) object { return &unused{} }})
	}
	for _, name := range []string{
		"InvControl", "ExpControl", "StorageController", "GenDispatcher", "ESPVLControl", "UPFCControl", "UPFC",
		"AutoTrans", "Fault",
		"Isource", "VCCS", "VSConverter", "IndMach012", "WindGen", "Generic5", "GICLine", "GICsource", "GICTransformer",
	} {
		all = append(all, kind{name, lenient, onlyEnabled, func(*reader) object { return &unsupported{} }})
	}
	return all
}

// lenientPositions is how many unnamed values of a lenient class are read.
const lenientPositions = 4

// An unused object has no bearing on a power flow.
type unused struct{ header }

func (*unused) set(*reader, string, token) {}
func (*unused) like(object)                {}

func (u *unused) build(r *reader, _ *feeders.Feeder) { r.ignore(u.class.name) }

// An unsupported object would change a power flow.
type unsupported struct{ unused }

func (u *unsupported) build(r *reader, _ *feeders.Feeder) {
	r.refuse("the class "+u.class.name, "it is left out")
}
