package feederview

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/study"
)

// An Inventory is what a feeder holds.
type Inventory struct{ output.Summary }

// TakeInventory counts a feeder's parts, and those that its source does not supply.
func TakeInventory(n *network.Network) Inventory {
	f := n.Feeder
	var sum output.Summary
	sum.Text("name", f.Name)
	sum.Float("frequency_hz", f.FrequencyHz, -1)
	sum.Text("source_bus", f.Source.Terminal.Bus)
	sum.Text("voltage_levels_kv_ln", voltageLevels(n))
	sum.Int("buses", len(n.Buses))
	sum.Int("nodes", len(n.Nodes))

	switches := 0
	for i := range f.Lines {
		if f.Lines[i].Kind == feeders.Switch {
			switches++
		}
	}
	sum.Int("lines", len(f.Lines)-switches)
	sum.Int("switches", switches)
	sum.Int("transformers", len(f.Transformers))
	sum.Int("regulators", len(f.Regulators))
	sum.Int("capacitors", len(f.Capacitors))
	sum.Int("capacitor_controls", len(f.CapacitorControls))
	sum.Int("shunts", len(f.Shunts))
	sum.Int("load_shapes", len(f.Shapes))

	var loadKW, loadKVAR, injectedKW float64
	for i := range f.Loads {
		loadKW += f.Loads[i].KW
		loadKVAR += f.Loads[i].KVAR
	}
	for i := range f.Injections {
		injectedKW += f.Injections[i].KW
	}
	sum.Int("loads", len(f.Loads))
	sum.Float("load_kw", loadKW, 1)
	sum.Float("load_kvar", loadKVAR, 1)
	sum.Float("load_scale", f.LoadScale, -1)
	sum.Int("injections", len(f.Injections))
	sum.Float("injection_kw", injectedKW, 1)

	sum.Int("loops", n.Census.Loops)
	sum.Int("islands", n.Census.Islands)
	sum.Int("unsupplied_buses", len(n.Census.UnsuppliedBuses))
	sum.Int("unsupplied_loads", len(n.Census.UnsuppliedLoads))
	sum.Float("unsupplied_kw", n.Census.UnsuppliedKW, 1)
	sum.Int("dead_nodes", n.Census.DeadNodes)
	sum.Int("ungrounded_buses", n.Census.UngroundedBuses)
	sum.Int("unrated_lines", n.Census.UnratedLines)
	return Inventory{sum}
}

// StudySummary gives a study's size.
func StudySummary(s *study.Study) (sum output.Summary) {
	if s.Network != nil {
		sum.Int("buses", len(s.Network.Buses))
	}
	sum.Int("vehicles", s.FleetSize())
	sum.Int("slots", s.Horizon.Slots)
	sum.Text("start", s.Horizon.Label(0))
	return sum
}

// voltageLevels lists the buses' bases, highest first.
func voltageLevels(n *network.Network) string {
	volts := make(map[float64]bool)
	for _, bus := range n.Buses {
		volts[bus.BaseVolts] = true
	}
	var levels []string
	for _, v := range slices.Backward(slices.Sorted(maps.Keys(volts))) {
		levels = append(levels, strconv.FormatFloat(v/1000, 'f', 3, 64))
	}
	return strings.Join(slices.Compact(levels), " ")
}

// Print shows a figure to a line, under the keys of summary.csv.
func (inv Inventory) Print(w io.Writer) {
	for _, f := range inv.Summary {
		fmt.Fprintf(w, "%-22s%s\n", f.Key, f)
	}
}
