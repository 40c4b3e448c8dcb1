package loadshape

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxSiteSlots bounds the number of sites times the number of slots.
const maxSiteSlots = 5_000_000

func finite(row []float64) bool {
	return !slices.ContainsFunc(row, func(x float64) bool { return !(math.Abs(x) <= 1e100) })
}

func (p *Problem) check() error {
	slots := len(p.NetKW)
	if slots == 0 || !finite(p.NetKW) {
		return errors.New("loadshape: the net load needs a finite value in each slot")
	}
	if !(p.Sigma >= 1e-12 && p.Sigma <= 1e15) {
		return fmt.Errorf("loadshape: sigma is %g, but must be from 1e-12 to 1e15", p.Sigma)
	}
	for i, b := range p.Batteries {
		b.TopUps = nil
		if err := b.Check(); err != nil {
			return fmt.Errorf("loadshape: battery %d: %w", i, err)
		}
		if len(b.MaxKW) > 0 && b.First > slots-len(b.MaxKW) {
			return fmt.Errorf("loadshape: battery %d goes past the last slot", i)
		}
	}
	if len(p.Sites)*slots > maxSiteSlots {
		return fmt.Errorf("loadshape: %d sites over %d slots pass the limit of %d site slots",
			len(p.Sites), slots, maxSiteSlots)
	}
	return p.checkSites()
}

func (p *Problem) checkSites() error {
	taken := map[int][]Member{}
	for d, site := range p.Sites {
		sound := len(site.MinKW) == len(p.NetKW) && len(site.MaxKW) == len(p.NetKW) && finite(site.MinKW) &&
			finite(site.MaxKW)
		for t := 0; sound && t < len(p.NetKW); t++ {
			sound = site.MinKW[t] <= site.MaxKW[t]
		}
		if !sound {
			return fmt.Errorf("loadshape: site %d needs finite limits in order, in each slot", d)
		}
		for _, m := range site.Members {
			if m.Battery < 0 || m.Battery >= len(p.Batteries) || m.From < 0 || m.From > m.To ||
				m.To > len(p.Batteries[m.Battery].MaxKW) {
				return fmt.Errorf("loadshape: site %d has a member outside the batteries or their slots", d)
			}
			if slices.ContainsFunc(taken[m.Battery], func(other Member) bool {
				return max(m.From, other.From) < min(m.To, other.To)
			}) {
				return fmt.Errorf("loadshape: battery %d is at two sites at once", m.Battery)
			}
			taken[m.Battery] = append(taken[m.Battery], m)
		}
	}
	return nil
}

// complete checks the options against p, and fills in the defaults.
func (o *Options) complete(p *Problem) error {
	switch {
	case o.Method < 0 || int(o.Method) >= len(methodNames):
		return fmt.Errorf("loadshape: the method is %v", o.Method)
	case !(o.Tolerance >= 0 && o.Tolerance < 1) || o.MaxIterations < 0 || o.Threads < 0:
		return errors.New(
			"loadshape: the tolerance must be from 0 to below 1, and the iterations and threads not negative")
	case o.Method.Stochastic() && len(p.Sites) > 0:
		return fmt.Errorf("loadshape: %v cannot hold sites' limits; use %v or %v", o.Method, QuasiNewton, Accelerated)
	case o.ExecuteSlots < 0 || o.ExecuteSlots > o.WindowSlots || (o.ExecuteSlots == 0) != (o.WindowSlots == 0):
		return errors.New("loadshape: a rolling horizon executes from one slot to its whole window")
	}
	o.Tolerance = cmp.Or(o.Tolerance,
		map[Method]float64{StochasticConstant: 1e-3, StochasticDecreasing: 1e-4}[o.Method], 1e-6)
	o.WindowSlots, o.ExecuteSlots = min(o.WindowSlots, len(p.NetKW)), min(o.ExecuteSlots, len(p.NetKW))
	o.MaxIterations = cmp.Or(o.MaxIterations, 20_000)
	return nil
}
