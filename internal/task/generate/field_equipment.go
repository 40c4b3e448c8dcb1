package generate

import (
	"math"
	"slices"
	"strconv"

	"gridplan/feeders"
)

// baseVolts is what a control's PT makes of 1 pu.
const baseVolts = 120

// A fieldRegulator is the setting of the regulators that feed a site.
type fieldRegulator struct {
	site             int
	setVolts         float64
	compensatorVolts complex128 // at the site's peak current
}

// A fieldBank is a switched capacitor on the trunk.
type fieldBank struct {
	site    int
	kind    feeders.ControlKind
	onVolts float64 // for ByVoltage; 0 keeps it open
}

// A fieldTie is a line that closes a loop.
type fieldTie struct {
	name       string
	from, to   int
	ratingAmps float64
}

// trunk is the last site of the run that starts at site 1.
func (f *field) trunk() int {
	return 1 + slices.IndexFunc(f.sites[2:], func(s site) bool { return s.heads })
}

// placeRegulators puts a bank at the head and one halfway along the trunk. A
// large feeder has two along the trunk, and one more on its largest lateral.
func (f *field) placeRegulators() {
	const largeBuses = 300
	trunk := f.trunk()
	sites := []int{1, 1 + (trunk+1)/2}
	if len(f.sites) >= largeBuses {
		largest := trunk + 1
		for i := largest; i < len(f.sites); i++ {
			if f.sites[i].buses > f.sites[largest].buses {
				largest = i
			}
		}
		sites = []int{1, 1 + trunk/3, 1 + 2*trunk/3, largest}
	}
	compensated := f.random.IntN(2)
	for k, i := range sites {
		f.sites[i].branch = regulatorBranch
		r := fieldRegulator{site: i, setVolts: round(between(f.random, 124.5, 125.5), 1)}
		if k%2 == compensated {
			// It reaches about the same voltage as the others at the peak.
			riseVolts := round(between(f.random, 1.5, 3), 1)
			r.setVolts, r.compensatorVolts = round(r.setVolts-0.8*riseVolts, 1), complex(riseVolts, riseVolts/2)
		}
		f.regulators = append(f.regulators, r)
	}
}

// placeBanks puts a kvar control after the first regulator, and a voltage
// control where the trunk sags: before each later regulator on it, and at its end.
func (f *field) placeBanks() {
	f.banks = []fieldBank{{site: 2, kind: feeders.ByKVAR}}
	for i := 3; i <= f.trunk(); i++ {
		if i == f.trunk() || f.sites[i+1].branch == regulatorBranch {
			f.banks = append(f.banks, fieldBank{site: i, kind: feeders.ByVoltage})
		}
	}
}

// placeTies closes one or two loops. The first starts from the trunk.
func (f *field) placeTies() {
	zones := make([]int, len(f.sites)) // by site: its nearest regulator
	for i := 1; i < len(f.sites); i++ {
		zones[i] = zones[f.sites[i].parent]
		if f.sites[i].branch == regulatorBranch {
			zones[i] = i
		}
	}
	wanted := 1 + f.random.IntN(2)
	for _, i := range f.random.Perm(len(f.sites) - 1) {
		from := i + 1
		if len(f.ties) == 0 && from > f.trunk() {
			continue
		}
		if to := f.partner(from, zones); to > 0 {
			f.ties = append(f.ties, fieldTie{"tie" + strconv.Itoa(len(f.ties)+1), from, to, conductors[0].amps})
		}
		if len(f.ties) == wanted {
			return
		}
	}
}

// partner is the site to tie another to, or 0. It has the same regulator, since
// two in parallel would work against each other. Of such sites it is one with the
// most phases in common, and then the one to which the tie is the best short cut.
func (f *field) partner(from int, zones []int) (best int) {
	free := func(i int) bool {
		tied := slices.ContainsFunc(f.ties, func(t fieldTie) bool { return t.from == i || t.to == i })
		return !tied && f.sites[i].branch != serviceBranch
	}
	if !free(from) {
		return 0
	}
	routes := make([]float64, len(f.sites)) // the length of line from that site
	for i := from; i > 0; i = f.sites[i].parent {
		routes[f.sites[i].parent] = routes[i] + f.sites[i].span
	}
	var bestScore []float64
	for i := 1; i < len(f.sites); i++ {
		at := &f.sites[i]
		if routes[i] == 0 && i != from {
			routes[i] = routes[at.parent] + at.span
		}
		shared := len((at.phases & f.sites[from].phases).Nodes())
		joined := i == from || at.parent == from || f.sites[from].parent == i
		if shared == 0 || joined || zones[i] != zones[from] || !free(i) {
			continue
		}
		if score := []float64{float64(shared), routes[i] / f.tieSpan(from, i)}; slices.Compare(score, bestScore) > 0 {
			best, bestScore = i, score
		}
	}
	return best
}

// tieSpan is the distance between two sites, and at least a mean span.
func (f *field) tieSpan(from, to int) float64 {
	return max(1, math.Hypot(f.sites[from].x-f.sites[to].x, f.sites[from].y-f.sites[to].y))
}

// addEquipment adds the controls, capacitors and ties to the design's feeder.
func (f *field) addEquipment(feeder *feeders.Feeder) {
	ptRatio := round(1000*f.phaseKV()/baseVolts, 4)
	for k, r := range f.regulators {
		at := &f.sites[r.site]
		for _, node := range at.phases.Nodes() {
			name := busName(r.site) + feeders.Phases(1<<(node-1)).String()
			feeder.Regulators = append(feeder.Regulators, feeders.Regulator{
				Name: name, Transformer: name, Winding: 1, TapWinding: 1, SetVolts: r.setVolts, BandVolts: 2,
				PTRatio: ptRatio, CTPrimaryAmps: roundDigits(f.peakAmps(at), 3), CompensatorVolts: r.compensatorVolts,
				DelaySeconds: 15 * float64(1+k), MaxTapChange: 16, // those nearer the source act first
			})
		}
	}
	for _, bank := range f.banks {
		f.addBank(feeder, bank, ptRatio)
	}
	for _, tie := range f.ties {
		from, to := &f.sites[tie.from], &f.sites[tie.to]
		line := f.span(tie.from, tie.to, from.phases&to.phases, conductors[0], f.tieSpan(tie.from, tie.to))
		line.Name, line.RatingAmps = tie.name, tie.ratingAmps
		feeder.Lines = append(feeder.Lines, line)
	}
}

// addBank adds a capacitor and its control. Its dead band is wider than the
// change that it makes, so that it cannot hunt by itself.
func (f *field) addBank(feeder *feeders.Feeder, bank fieldBank, ptRatio float64) {
	const deadBandVolts = 3
	name := busName(bank.site)
	peakKVAR := kvarPerKW * f.loadKW * float64(f.sites[bank.site].buses)
	control := feeders.CapacitorControl{
		Name: name, Capacitor: name, Element: "line." + name, Kind: bank.kind, PTRatio: ptRatio, CTRatio: 1,
		OnDelaySeconds: 100, OffDelaySeconds: 100, DeadTimeSeconds: 300,
	}
	kvar := roundDigits(0.4*peakKVAR, 2)
	if bank.kind == feeders.ByKVAR {
		control.On, control.Off = roundDigits(0.6*peakKVAR, 2), roundDigits(0.1*peakKVAR, 2)
	} else {
		kvar = roundDigits(0.1*kvarPerKW*f.loadKW*float64(len(f.sites))/float64(len(f.banks)-1), 2)
		control.Terminal, control.On, control.Off = 1, bank.onVolts, bank.onVolts+deadBandVolts
	}
	feeder.CapacitorControls = append(feeder.CapacitorControls, control)
	feeder.Capacitors = append(feeder.Capacitors, feeders.Capacitor{
		Name: name, Terminal: grounded(name, allPhases), Phases: 3, KV: f.kv,
		StepKVAR: []float64{kvar}, StepOn: []bool{false},
	})
}
