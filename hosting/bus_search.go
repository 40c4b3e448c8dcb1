package hosting

// The search over a period's slots, for one bus. With p(t) the capacity of slot t
// alone, which bus_secant.go finds, the capacity by a criterion is
//
//	p = min p(t)   over all slots t
//
//  1. Rank the slots by their predicted utilisation.
//  2. Find p(t) in the tightest, starting from its prediction.
//  3. Try p in each further slot that passes the screen. One trial is enough where
//     it holds. Where it does not, lower p to that slot's p(t).
//  4. If every slot is to be confirmed and step 3 lowered p, go round the slots
//     until all hold the same p.
//
// An envelope is p(t) in every slot, by all criteria together.

import (
	"cmp"
	"math"

	"gridplan/acflow"
)

// A search works through buses one at a time, in one lane of a batch.
type search struct {
	*batch
	*candidate
	watched []criterion // one alone, or all for an envelope

	// submit hands the batch a trial, and returns when response holds the answer.
	// It returns false if the batch has failed, and the search is then stopped.
	submit     func(trial) bool
	stopped    bool
	pending    trial
	fullEffort bool // whether the pending trial gets more than quickSweeps
	response   response

	// The rest is for the present bus and criterion.
	sensitivity sensitivity
	// reversingKW is the least power that has reversed the supply in the search by
	// voltage change, and so lies past the bus's capacity.
	reversingKW float64
	// exponentError is the greatest |m − 1| seen, where utilisation goes as kW to the m.
	exponentError float64
}

// watchesOnly reports whether this is the search by c alone.
func (s *search) watchesOnly(c criterion) bool { return len(s.watched) == 1 && s.watched[0] == c }

// forEnvelope reports whether all criteria are watched together.
func (s *search) forEnvelope() bool { return len(s.watched) > 1 }

// lowerCapacity brings the bus's capacity by one criterion down to what this
// period allows.
func (s *search) lowerCapacity() {
	c := s.watched[0]
	own := &s.capacities[c]
	for t, status := range s.flow.SlotStatus {
		if status == acflow.NoSolution && own.kw > 0 {
			*own = s.capacityAt(0, unsolvedOutcome(trial{slot: t}))
		}
	}
	if own.kw == 0 {
		return
	}
	s.rankSlots(c)
	tightest := s.sensitivity.order[0]
	if c == byReverseFlow && s.reversalOutOfReach(1/s.sensitivity.utilisationPerKW[tightest]) {
		return
	}
	s.exponentError = 0
	s.reversingKW = math.Inf(1)
	loweredLater := s.tryRankedSlots(c)
	if s.everySlot && loweredLater {
		s.confirmEverySlot(own)
	}
	s.guessKW = own.kw
}

// tryRankedSlots is steps 2 and 3. It reports whether step 3 lowered the capacity.
func (s *search) tryRankedSlots(c criterion) (loweredLater bool) {
	own := &s.capacities[c]
	screen := s.newScreen(c)
	for rank, t := range s.sensitivity.order {
		switch screen.decide(t) {
		case skipRest:
			return loweredLater
		case skipSlot:
			continue
		}
		startKW := own.kw
		if rank == 0 {
			startKW = min(startKW, justShort/s.sensitivity.utilisationPerKW[t])
		}
		found, held := s.slotCapacity(t, startKW, own.kw)
		if found.kw < own.kw {
			if rank > 0 {
				loweredLater = true
				s.misranked[t] = s.misranked[t] || found.kw < own.kw*(1-precision)
			}
			*own = found
		}
		if own.kw == 0 {
			break
		}
		screen.compare(held)
	}
	return loweredLater
}

// confirmEverySlot is step 4. A slot that held more need not hold less, where
// controls act or loads change their law.
func (s *search) confirmEverySlot(own *capacity) {
	slots := s.solvedSlots
	holding := 0 // slots in a row that hold own.kw
	for k := 0; holding < len(slots) && own.kw > 0; k++ {
		found, _ := s.slotCapacity(slots[k%len(slots)], own.kw, own.kw)
		if found.kw < own.kw {
			*own = found
			holding = 0
		}
		holding++
	}
}

// fillEnvelope finds each slot's own capacity, starting from that of the slot
// before. One that is below the bus's capacity by its criterion lowers that too.
func (s *search) fillEnvelope() {
	kw := s.least().kw
	for _, t := range s.solvedSlots {
		found, _ := s.slotCapacity(t, cmp.Or(kw, firstGuessKW), math.Inf(1))
		kw = found.kw
		s.envelopeKW[s.firstSlot+t] = kw
		for c := range criterionCount {
			applies := c == found.criterion || !found.reached // no solution ends every criterion
			if applies && kw < s.capacities[c].kw {
				s.capacities[c] = found
			}
		}
	}
}
