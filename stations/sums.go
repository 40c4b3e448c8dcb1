package stations

import (
	"bytes"
	"encoding/gob"
)

// Sums are all that parts tell each other in an iteration. They name no station. The
// zero value is an empty total, ready for Add.
type Sums struct {
	iteration int
	rho       float64
	account   account
	pools     []poolSums // the feeders, then the meters, then the groups
}

// A poolSums sums over the stations of a pool: a feeder, a meter or a group. With no
// stations, its series may be empty.
type poolSums struct {
	Stations int
	// KW sums the plans, and BiasedKW is the paper's χ, ψ or ω.
	KW, BiasedKW []float64
}

// Add adds the sums of another part, which must be of the same Market. Parts that add
// in the same order come to the same bits, and so to the same decisions.
func (s *Sums) Add(other *Sums) {
	s.iteration, s.rho = max(s.iteration, other.iteration), max(s.rho, other.rho)
	s.account.add(other.account)
	if s.pools == nil {
		s.pools = make([]poolSums, len(other.pools))
	}
	for i, from := range other.pools {
		to := &s.pools[i]
		to.join(from.Stations, len(from.KW))
		for t := range from.KW {
			to.KW[t] += from.KW[t]
			to.BiasedKW[t] += from.BiasedKW[t]
		}
	}
}

// sentSums has the exported fields that gob needs.
type sentSums struct {
	Iteration int
	Rho       float64
	Account   account
	Pools     []poolSums
}

// MarshalBinary encodes the sums exactly, for a part that runs the same release.
func (s *Sums) MarshalBinary() ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(sentSums{s.iteration, s.rho, s.account, s.pools})
	return data.Bytes(), err
}

// UnmarshalBinary sets s to the sums that MarshalBinary encoded.
func (s *Sums) UnmarshalBinary(data []byte) error {
	var sent sentSums
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&sent); err != nil {
		return err
	}
	*s = Sums{sent.Iteration, sent.Rho, sent.Account, sent.Pools}
	return nil
}

func (p *poolSums) join(stations, intervals int) {
	p.Stations += stations
	if len(p.KW) == 0 {
		p.KW, p.BiasedKW = make([]float64, intervals), make([]float64, intervals)
	}
}

// kw is the pool's sum in an interval.
func (p poolSums) kw(t int) float64 {
	if p.Stations == 0 {
		return 0
	}
	return p.KW[t]
}
