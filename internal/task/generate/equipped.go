package generate

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"gridplan/study"
)

// Equipped returns [Varied] with batteries in some vehicles, and by chance
// second stays, kvar, wear, storage, sites and floors. The last of its Notes
// lists the traits.
func Equipped(seed uint64) (*study.Study, error) {
	s, err := Varied(seed)
	if err != nil || len(s.Vehicles) == 0 {
		return s, err
	}
	random, traits := newRandom(seed, equippedStream), []string{"batteries"}
	has := func(trait string) bool {
		chosen := random.IntN(3) == 0
		if chosen {
			traits = append(traits, trait)
		}
		return chosen
	}
	trips := has("trips")
	kvar := has("kvar")
	wear := has("wear")
	floors := has("floors")
	efficiency := pick(random, 1, 0.95, 0.9)
	priceScale := 0.0
	for _, price := range s.PricePerMWh {
		priceScale = max(priceScale, price, -price)
	}
	for i, share := len(s.Vehicles)-1, pick(random, 0.2, 0.6, 1); i >= 0; i-- {
		v := &s.Vehicles[i]
		if floors {
			v.MinKW = v.MaxKW / 5
		}
		if kvar && random.IntN(2) == 0 {
			v.KVA = pick(random, 1, 1.2) * v.MaxKW
		}
		if random.Float64() > share || v.EnergyKWh == 0 {
			continue
		}
		v.Battery = &study.Battery{
			CapacityKWh: 3 * v.EnergyKWh, InitialSoC: 0.3 + 0.3*random.Float64(), MinSoC: 0.2, MaxSoC: 0.95,
			Efficiency: efficiency,
		}
		v.DischargeKW = pick(random, 0, 0.5, 1) * v.MaxKW
		if wear {
			v.Battery.Degradation = priceScale / 1e4 / v.MaxKW
		}
		if trips && v.Departure.Sub(v.Arrival) > 6*time.Hour {
			s.Vehicles = append(s.Vehicles, secondStay(v, s.Vehicles[random.IntN(i+1)]))
		}
	}
	if has("storage") {
		at := s.Vehicles[random.IntN(len(s.Vehicles))]
		kw := at.MaxKW * float64(1+len(s.Vehicles)/10)
		s.Storage = []study.Storage{{ID: "store", Port: at.Port, Legs: at.Legs, ChargeKW: kw,
			DischargeKW: kw, FinalSoC: 0.5,
			Battery: study.Battery{
				CapacityKWh: 2 * kw, InitialSoC: 0.5, MinSoC: 0.1, MaxSoC: 0.9, Efficiency: efficiency,
			}}}
	}
	if has("sites") {
		addSites(s, random)
	}
	s.Notes[len(s.Notes)-1] += ", " + strings.Join(traits, ", ")
	return s, nil
}

// secondStay ends v's stay early, and returns the rest of it, after a trip to
// where another vehicle charges.
func secondStay(v *study.Vehicle, other study.Vehicle) study.Vehicle {
	v.Owner = v.ID
	later := *v
	v.Departure, v.EnergyKWh, v.TripKWh = v.Arrival.Add(later.Departure.Sub(v.Arrival)/3), 0, v.EnergyKWh/3
	later.ID, later.Arrival, later.Port, later.Legs = v.ID+"-later", v.Departure.Add(time.Hour), other.Port, other.Legs
	return later
}

// addSites puts a third of the vehicles in each of two sites, wherever they are.
func addSites(s *study.Study, random *rand.Rand) {
	for k := range 2 {
		site := study.Site{Name: fmt.Sprint("site", k+1)}
		for i := k; i < len(s.Vehicles); i += 3 {
			s.Vehicles[i].Site, site.MaxKW = site.Name, site.MaxKW+s.Vehicles[i].MaxKW
		}
		site.MaxKW *= 0.3 + 0.4*random.Float64()
		if site.MaxKW > 0 {
			s.Sites = append(s.Sites, site)
		}
	}
}
