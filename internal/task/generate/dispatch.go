package generate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing/fstest"

	"gridplan/study"
)

const maxNets = 200_000

// Dispatch gives the files of a random network of so many nets, as in section 6 of
// Kraning, Chu, Lavaei and Boyd. The paper's unit of power is 1 kW here, and its
// unit of price 1 $/kWh. Devices are drawn again while they cannot balance.
func Dispatch(ctx context.Context, nets int, seed uint64) (map[string][]byte, error) {
	if nets < 2 || nets > maxNets {
		return nil, fmt.Errorf("a network has from 2 to %d nets, not %d", maxNets, nets)
	}
	random := newRandom(seed, dispatchStream)
	pairs := randomGraph(random, nets)
	for range 100 {
		files := randomDevices(random, nets)
		s, err := ReadDispatch(files)
		if err != nil {
			return nil, err
		}
		lines, lossless, err := sizeLines(ctx, random, &s.Network, pairs)
		if err != nil {
			return nil, err
		}
		if lines == nil {
			continue
		}
		backups, err := placeBackups(ctx, &s.Network, lossless)
		if err != nil {
			return nil, err
		}
		for _, net := range backups {
			if files["ties.csv"] == nil {
				files["ties.csv"] = []byte("id,net,import_kw,buy_price\n")
			}
			files["ties.csv"] = fmt.Appendf(files["ties.csv"], "backup%d,n%[1]d,%d,%d\n",
				net+1, backupKW, 1000*backupPerKWh)
		}
		table := []byte("id,from,to,max_kw,loss_percent,x_over_r\n")
		for i, l := range lines {
			table = fmt.Appendf(table, "line%d,n%d,n%d,%.2f,%.2f,%.2f\n",
				i+1, l.From+1, l.To+1, l.MaxKW, 100*l.Loss, l.XOverR)
		}
		files["lines.csv"] = table
		return files, nil
	}
	return nil, fmt.Errorf("no network of %d nets was found that balances; try another seed", nets)
}

// ReadDispatch reads the files that [Dispatch] gives.
func ReadDispatch(files map[string][]byte) (*study.Dispatch, error) {
	return study.ReadDispatchFS(inMemory(files), "generated")
}

func inMemory(files map[string][]byte) fstest.MapFS {
	folder := fstest.MapFS{}
	for name, data := range files {
		folder[name] = &fstest.MapFile{Data: data}
	}
	return folder
}

func randomDevices(random *rand.Rand, nets int) map[string][]byte {
	const slots, firstPhase, lastPhase = 96, 36, 48 // loads peak from 15:00 to 18:00
	files := map[string][]byte{}
	add := func(name, header, format string, args ...any) {
		if files[name] == nil {
			files[name] = []byte(header + "\n")
		}
		files[name] = fmt.Appendf(files[name], format+"\n", args...)
	}
	clock := func(slot int) string {
		return fmt.Sprintf("2026-07-%d %02d:%02d", 15+slot/slots, slot%slots/4, slot%4*15)
	}
	add("study.toml", `kind = "dispatch"`, "start = %q\nstep = \"15m\"\nslots = %d\ntolerance = 0.001", clock(0), slots)
	const loads = "id,net,kw,base_kw,profile,curtail_price"
	used := map[int]bool{}
	for i := 1; i <= nets; i++ {
		add("nets.csv", "net", "n%d", i)
		switch x := random.Float64(); {
		case x < 0.2:
			add("generators.csv", "id,net,max_kw,ramp_kw_per_hour,cost_quadratic,cost_per_mwh", "gen%d,n%[1]d,%s",
				i, pick(random, "50,12,1000,100", "20,20,5000,200", "10,40,20000,1000"))
		case x < 0.3:
			add("storage.csv", "id,net,capacity_kwh,max_kw,initial_soc_percent", "battery%d,n%[1]d,%.3f,%.3f,0",
				i, between(random, 20, 50)/4, between(random, 5, 10))
		case x < 0.8:
			phase := firstPhase + random.IntN(lastPhase-firstPhase+1)
			used[phase] = true
			add("loads.csv", loads, "load%d,n%[1]d,%.3f,%.3f,wave%d,",
				i, 2*between(random, 1, 5), between(random, 0, 0.5), phase)
		case x < 0.9:
			energy, from := between(random, 500, 1000), random.IntN(slots-7)
			last := from + 7 + random.IntN(slots-from-7)
			add("deferrable.csv", "id,net,start,end,energy_kwh,max_kw", "job%d,n%[1]d,%s,%s,%.3f,%.3f",
				i, clock(from), clock(last+1), energy/4, 2*energy/float64(last-from))
		default:
			add("loads.csv", loads, "flexible%d,n%[1]d,%.3f,,,%.1f",
				i, between(random, 5, 15), between(random, 1000, 2000))
		}
	}
	for t := range slots {
		header, row := "time", clock(t)
		for phase := firstPhase; phase <= lastPhase; phase++ {
			if used[phase] {
				header, row = fmt.Sprintf("%s,wave%d", header, phase), fmt.Sprintf("%s,%.5f",
					row, (1+math.Sin(2*math.Pi*float64(t-phase)/slots))/2)
			}
		}
		add("profiles.csv", header, "%s", row)
	}
	return files
}
