package planning_test

import (
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gridplan/planning"
)

var (
	askCbc     = flag.Bool("cbc", false, "rewrite the answers by running cbc")
	cbcAnswers = flag.String("cbc-answers", "testdata/least_rate_cbc.txt", "the file of cbc's answers")
	firstSite  = flag.Uint64("first-site", 1, "the first seed of the small sites that -cbc solves")
)

const (
	smallSites = 200
	cbcOptions = "ratio 0.001 maxNodes 2000 solve"
	cbcHeading = `# Small sites with min_kw, by cbc FILE.lp ` + cbcOptions + ` (CBC 2.10).
# Columns: the seed, the CRC-32 of the program, and the cost in $ at which cbc serves everyone (NaN if it does not).
# Rewrite with: go test ./planning -run AgainstCbc -cbc -v
`
)

// program is the site as a mixed-integer program in CPLEX's LP format, written from
// the study's own figures. Everyone must be served, and no charger stops within a slot.
func (site smallSite) program() string {
	var cost, rows, bounds, binaries strings.Builder
	hours, net := site.Horizon.Hours(), make([]string, site.Horizon.Slots)
	heldKWh := map[string]string{} // by owner: the terms of what it holds, less baseKWh
	baseKWh := map[string]float64{}
	for i, v := range site.Vehicles {
		efficiency, stored, base := 1.0, "", 0.0
		if b := v.Battery; b != nil {
			efficiency, base = b.Efficiency, b.InitialSoC*b.CapacityKWh
		}
		if earlier, later := heldKWh[v.Owner]; later && v.Owner != "" {
			stored, base = earlier, baseKWh[v.Owner]
		}
		for slot, price := range site.PricePerMWh {
			share := connected(site.Study, v, slot)
			if share == 0 {
				continue
			}
			switches := ""
			for _, way := range []struct {
				name                 string
				mostKW, sign, stores float64
			}{{"in", v.MaxKW, 1, efficiency}, {"out", v.DischargeKW, -1, -1 / efficiency}} {
				if way.mostKW == 0 {
					continue
				}
				kw := fmt.Sprintf("%s_%d_%d", way.name, i, slot)
				fmt.Fprintf(&cost, " %+.9g %s\n", way.sign*price*hours/1000, kw)
				fmt.Fprintf(&rows, " %s - %.9g on_%[1]s <= 0\n %[1]s - %.9[3]g on_%[1]s >= 0\n",
					kw, share*way.mostKW, share*v.MinKW)
				fmt.Fprintf(&binaries, " on_%s\n", kw)
				switches += " + on_" + kw
				net[slot] += fmt.Sprintf(" %+g %s", way.sign, kw)
				stored += fmt.Sprintf(" %+.9g %s", way.stores*hours, kw)
			}
			if b := v.Battery; b != nil {
				gained := fmt.Sprintf("gained_%d_%d", i, slot)
				fmt.Fprintf(&rows, "%s <= 1\n%s - %s = 0\n", switches, stored, gained)
				fmt.Fprintf(&bounds, " %.9g <= %s <= %.9g\n",
					b.MinSoC*b.CapacityKWh-base, gained, b.MaxSoC*b.CapacityKWh-base)
				stored = " + " + gained
			}
		}
		if b := v.Battery; b != nil {
			fmt.Fprintf(&rows, "%s >= %.9g\n",
				stored, max(v.DepartureSoC*b.CapacityKWh, b.MinSoC*b.CapacityKWh+v.TripKWh)-base)
			heldKWh[v.Owner], baseKWh[v.Owner] = stored, base-v.TripKWh
		} else {
			fmt.Fprintf(&rows, "%s = %.9g\n", stored, v.EnergyKWh)
		}
	}
	for slot, terms := range net {
		if terms != "" {
			fmt.Fprintf(&rows, "%s <= %.9g\n", terms, min(site.capKW, site.lineKW[slot]))
		}
		if terms != "" && site.Sites != nil {
			fmt.Fprintf(&rows, "%s >= %.9g\n", terms, -site.capKW)
		}
	}
	return fmt.Sprintf("Minimize\n%sSubject To\n%sBounds\n%sBinaries\n%sEnd\n", &cost, &rows, &bounds, &binaries)
}

func rewriteCbcAnswers(t *testing.T) {
	text := cbcHeading
	for seed := *firstSite; seed < *firstSite+smallSites; seed++ {
		program, dir := newSmallSite(seed).program(), t.TempDir()
		in, out := filepath.Join(dir, "site.lp"), filepath.Join(dir, "site.txt")
		if err := os.WriteFile(in, []byte(program), 0o644); err != nil {
			t.Fatal(err)
		}
		if log, err := exec.Command("cbc",
			strings.Fields(in+" "+cbcOptions+" solution "+out)...).CombinedOutput(); err != nil {
			t.Fatalf("cbc: %v\n%s", err, log)
		}
		verdict, _, _ := strings.Cut(string(must(os.ReadFile(out))), "\n")
		status, objective, _ := strings.Cut(strings.ToLower(verdict), " - objective value ")
		if strings.Contains(status, "infeasible") || strings.Contains(status, "no integer solution") {
			objective = "NaN"
		}
		t.Log(seed, verdict)
		text += fmt.Sprintf("%d %d %s\n", seed, crc32.ChecksumIEEE([]byte(program)), objective)
	}
	if err := os.WriteFile(*cbcAnswers, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestFloorsAgainstCbc(t *testing.T) {
	if *askCbc {
		rewriteCbcAnswers(t)
	}
	var sites, served, near int
	worst := 0.0
	for line := range strings.Lines(string(must(os.ReadFile(*cbcAnswers)))) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		var seed uint64
		var checksum uint32
		var peerCost float64
		must(fmt.Sscan(line, &seed, &checksum, &peerCost))
		site := newSmallSite(seed)
		if crc32.ChecksumIEEE([]byte(site.program())) != checksum {
			t.Fatalf("site %d is not the one that cbc solved; see %s", seed, *cbcAnswers)
		}
		sites++
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, cost := site.solve(t, planning.Optimal)
			t.Logf("$%.4f against $%.4f, %.3f kWh short, %d stops, %d rounds, %.3f s", cost, peerCost, r.UnservedKWh,
				checkFloors(t, site.Study, r), r.Rounds, r.SolveSeconds)
			if math.IsNaN(peerCost) {
				return
			}
			if r.UnservedKWh > 0 {
				t.Errorf("%v kWh short, where cbc serves everyone: %+v", r.UnservedKWh, r.Outcomes)
			}
			if baseCost := r.Cost - cost; r.CostLowerBound-baseCost > peerCost+1e-3 {
				t.Errorf("the bound is $%v, but cbc pays $%v", r.CostLowerBound-baseCost, peerCost)
			}
			excess := (cost - peerCost) / math.Abs(peerCost)
			served, worst = served+1, max(worst, excess)
			if excess <= 0.02 {
				near++
			}
		})
	}
	t.Logf("cbc serves everyone at %d sites; the cost is within 2 %% at %d, and %.2f %% above at worst",
		served, near, 100*worst)
	if sites != smallSites || served < 3*sites/4 || float64(near) < 0.95*float64(served) {
		t.Errorf("of %d sites cbc serves %d, and the cost is within 2 %% at %d", sites, served, near)
	}
}
