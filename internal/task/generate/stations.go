package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gridplan/study"
)

// The layout of a study of stations. Plugs and ratings are the paper's.
const (
	maxStations      = 10_000
	stationsPerMeter = 6
	metersPerFeeder  = 6
	stationsPerGroup = 72
	plugsPerStation  = 4
	stationKW        = 18
	stationSlots     = 288
	stationStep      = 5 * time.Minute
)

const stationSettings = `kind = "stations"
start = "2026-07-15 12:00"
step = "5m"
slots = 288
intervals = "24x5m, 24x15m, 16x1h"

[reserve]
committed_intervals = 12
recovery_intervals = 2
call_probability = 0.1
`

func stationTime(slot int) string {
	return Horizon().Start.Add(time.Duration(slot) * stationStep).Format("2006-01-02 15:04")
}

// Stations makes the files of a study like those of Aravena, Chapin and Ponce. Every
// vehicle can be served: charging each at a constant rate holds every limit.
func Stations(count int, seed uint64) (map[string][]byte, error) {
	if count < 1 || count > maxStations {
		return nil, fmt.Errorf("a study has from 1 to %d stations, not %d", maxStations, count)
	}
	random := newRandom(seed, stationsStream)
	files := map[string][]byte{
		"study.toml": []byte(stationSettings), "feeders.csv": []byte("feeder,capacity_kw\n"),
		"meters.csv":   []byte("meter,feeder,price,peak_price\n"),
		"groups.csv":   []byte("group,price,promised_kw,penalty\n"),
		"stations.csv": []byte("station,meter,group,max_kw,agent\n"),
		"evs.csv":      []byte("id,station,arrival,departure,energy_kwh,max_kw,room_kwh\n"),
		"profiles.csv": stationPrices(random),
	}
	add := func(name, format string, args ...any) { files[name] = fmt.Appendf(files[name], format+"\n", args...) }
	members, steadyKW := make([]int, 2+count/stationsPerGroup), make([]float64, stationSlots)
	for s := range count {
		meter, group := s/stationsPerMeter, random.IntN(len(members))
		feeder := meter / metersPerFeeder
		members[group]++
		if s%stationsPerMeter == 0 {
			add("meters.csv", "m%d,f%d,tariff%d,%.2f", meter+1, feeder+1, 1+random.IntN(3), between(random, 0.2, 0.6))
		}
		add("stations.csv", "s%d,m%d,g%d,%d,%c", s+1, meter+1, group+1, stationKW, 'a'+s%3)
		for plug := range plugsPerStation {
			files["evs.csv"] = appendPlug(files["evs.csv"], random, s, plug, steadyKW)
		}
		if (s+1)%(stationsPerMeter*metersPerFeeder) == 0 || s+1 == count {
			add("feeders.csv", "f%d,%.0f", feeder+1, math.Ceil(slices.Max(steadyKW)))
			clear(steadyKW)
		}
	}
	for g, n := range members {
		add("groups.csv", "g%d,reserve,%.1f,%.0f", g+1, float64(n)*between(random, 0.5, 2), between(random, 100, 200))
	}
	return files, nil
}

// appendPlug adds one plug's stays to evs.csv, and their constant rates to steadyKW.
func appendPlug(table []byte, random *rand.Rand, station, plug int, steadyKW []float64) []byte {
	const shortest, longest, longestGap = 4, 96, 48 // slots
	for from, n := max(random.IntN(longestGap)-longestGap/2, 0), 1; from+shortest <= stationSlots; n++ {
		to := min(from+shortest+random.IntN(longest-shortest+1), stationSlots)
		hours := float64(to-from) * stationStep.Hours()
		room := between(random, 40, 70) * (1 - between(random, 0.15, 0.45)) / between(random, 0.9, 1)
		need := math.Floor(100*min(room*random.Float64(), hours*stationKW/plugsPerStation)) / 100
		table = fmt.Appendf(table, "s%d-%d-%d,s%[1]d,%[4]s,%s,%.2f,%.1f,%.2f\n",
			station+1, plug+1, n, stationTime(from), stationTime(to), need, between(random, 5, 7), room)
		for slot := from; slot < to; slot++ {
			steadyKW[slot] += need / hours
		}
		from = to + random.IntN(longestGap)
	}
	return table
}

// stationPrices gives three tariffs that peak in the evening, and a price of reserve.
func stationPrices(random *rand.Rand) []byte {
	table := []byte("time,tariff1,tariff2,tariff3,reserve\n")
	for slot := range stationSlots {
		evening := math.Cos(2 * math.Pi * (float64(slot)/stationSlots - 0.25))
		table = append(table, stationTime(slot)...)
		for _, mean := range []float64{90, 110, 130} {
			table = fmt.Appendf(table, ",%.1f", mean*(1+0.4*evening)*between(random, 0.85, 1.15))
		}
		table = fmt.Appendf(table, ",%.1f\n", between(random, 5, 25))
	}
	return table
}

// ReadStations reads the files that [Stations] gives.
func ReadStations(files map[string][]byte) (*study.Stations, error) {
	return study.ReadStationsFS(inMemory(files), "")
}
