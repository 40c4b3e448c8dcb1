// Package agent runs one part of a stations problem, and trades sums with the other
// parts over NATS. No agent leads.
//
// Sums travel as plain messages, tagged with the run, the epoch and the round, and are
// sent again while an agent waits. Who takes part is settled by one record in JetStream:
// an agent that waits too long swaps it for one without the silent, in a new epoch. The
// result is committed by a swap of the same record, so a run has at most one.
package agent

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"gridplan/internal/cluster/broker"
	"gridplan/stations"
)

// MaxAgents bounds a run, in which every agent hears every other.
const MaxAgents = 256

// ticksPerTimeout is how often an agent repeats itself before it gives up on another.
// Waiting is counted in ticks, so an agent that was itself stalled blames nobody.
const ticksPerTimeout = 20

// ErrCutOff is wrapped by the error of an agent whose plans are not known to be part of
// the run's result. Its stations must not follow them.
var ErrCutOff = errors.New("cut off")

// Options say who takes part. All but Name, Linger, Note and the threads must be the
// same for every agent.
type Options struct {
	Run, Name string
	Agents    []string
	// Timeout is how long an agent may be silent, or the store out of reach. The first
	// round, for which agents may still be starting, has JoinTimeout if that is longer.
	Timeout, JoinTimeout time.Duration
	Replicas             int // of the store, if it has to be made
	// Linger waits for the others to learn the result, as the server's host must.
	Linger bool
	Solver stations.Options
	Note   func(string)
}

// An Outcome is the run's result, with this agent's plans.
type Outcome struct {
	*stations.Result
	Lost []string // the agents that were voted out
}

// A message carries one agent's sums.
type message struct {
	Epoch, Round int
	From         string
	Sums         *stations.Sums
}

// A turn is one agent's place in one round.
type turn struct {
	epoch, round int
	from         string
}

type agent struct {
	Options
	*ledger
	conn         *broker.Conn
	part         *stations.Part
	inbox        chan *nats.Msg
	heard        map[turn]*stations.Sums
	epoch, round int
	// sent has this round's message and the one before, which a slower agent may lack.
	sent [2][]byte
}

// Run solves p, which has this agent's stations alone, together with the other agents.
// identity is whatever else they must agree on, such as the start and the pools' names.
func Run(ctx context.Context, conn *broker.Conn, p *stations.Problem, identity string, o Options) (*Outcome, error) {
	o.Agents = slices.Compact(slices.Sorted(slices.Values(o.Agents)))
	if !slices.Contains(o.Agents, o.Name) || len(o.Agents) > MaxAgents || o.Timeout < ticksPerTimeout {
		return nil, fmt.Errorf("a run needs a timeout and at most %d agents, with %q among them", MaxAgents, o.Name)
	}
	part, err := stations.NewPart(p, o.Solver)
	if err != nil {
		return nil, err
	}
	defer part.Close()
	fingerprint := sha256.Sum256(fmt.Appendf(nil, "1 %q %q %v %v %v",
		identity, o.Agents, p.Market, o.Solver.Tolerance, o.Solver.MaxIterations))
	a := &agent{
		Options: o, conn: conn, part: part, inbox: make(chan *nats.Msg, 16*MaxAgents), heard: map[turn]*stations.Sums{},
	}
	a.ledger, err = openLedger(ctx, conn.JetStream, o, fingerprint)
	if err != nil {
		return nil, err
	}
	subscription, err := conn.NATS.ChanSubscribe(a.subject(), a.inbox)
	if err != nil {
		return nil, err
	}
	defer func() { _ = subscription.Unsubscribe() }() // it ends with the connection in any case
	if err := a.iterate(ctx); err != nil {
		return nil, err
	}
	a.leave(ctx)
	return &Outcome{
		part.Result(),
		slices.DeleteFunc(o.Agents, func(name string) bool { return slices.Contains(a.record.Members, name) }),
	}, nil
}

func (a *agent) subject() string { return "gridplan.stations." + a.key + "." + a.record.ID }

// iterate returns nil once the record is final with this agent's last plans in it.
func (a *agent) iterate(ctx context.Context) error {
	for {
		if !slices.Contains(a.record.Members, a.Name) {
			return fmt.Errorf("%w: the others gave up waiting, and went on as %s",
				ErrCutOff, strings.Join(a.record.Members, ", "))
		}
		if a.epoch != a.record.Epoch {
			a.epoch, a.round, a.sent = a.record.Epoch, 0, [2][]byte{}
			a.part.Regroup()
			if a.Note != nil {
				a.Note("going on with agents " + strings.Join(a.record.Members, ", "))
			}
		}
		total, err := a.exchange(ctx, a.part.Propose())
		if err != nil {
			return err
		}
		if total == nil {
			continue
		}
		if !a.part.Settle(total) {
			a.round++
			continue
		}
		if a.record.Final == nil {
			final := a.record
			final.Final, final.FinalRound = total, a.round
			if err := a.swap(ctx, final); err != nil {
				return err
			}
		}
		if a.record.Epoch == a.epoch {
			return a.checkFinal()
		}
	}
}

// checkFinal guards against agents that round differently, and so decide differently.
// Otherwise a final total, which needs this agent's sums, can only be of its round.
func (a *agent) checkFinal() error {
	if a.record.FinalRound != a.round {
		return fmt.Errorf("%w: the others ended in round %d, and this agent is in round %d",
			ErrCutOff, a.record.FinalRound, a.round)
	}
	return nil
}

// swap proposes a record until the one that it would replace is gone.
func (a *agent) swap(ctx context.Context, next record) error {
	return persist(ctx, a.Timeout, func(ctx context.Context) error { return a.propose(ctx, next) })
}

// exchange gives the round's total, or nil if the epoch has ended.
func (a *agent) exchange(ctx context.Context, own *stations.Sums) (*stations.Sums, error) {
	a.heard[turn{a.epoch, a.round, a.Name}] = own
	a.sent = [2][]byte{encode(message{a.epoch, a.round, a.Name, own}), a.sent[0]}
	if err := a.send(a.sent[0]); err != nil {
		return nil, err
	}
	ticker := time.NewTicker(a.Timeout / ticksPerTimeout)
	defer ticker.Stop()
	patience := ticksPerTimeout
	if a.epoch == 0 && a.round == 0 {
		patience = max(patience, int(a.JoinTimeout/(a.Timeout/ticksPerTimeout)))
	}
	for waited, reconnects := 0, a.conn.NATS.Stats().Reconnects; len(a.silent()) > 0; {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case m := <-a.inbox:
			a.hear(m.Data)
		case <-ticker.C:
			if err := errors.Join(a.send(a.sent[1]), a.send(a.sent[0]), persist(ctx, a.Timeout, a.read)); err != nil {
				return nil, err
			}
			// After an outage, the others get the whole timeout to come back.
			if now := a.conn.NATS.Stats().Reconnects; now != reconnects {
				waited, reconnects = 0, now
			}
			waited++
			if waited > patience && a.record.Epoch == a.epoch && a.record.Final == nil {
				if err := a.swap(ctx, a.record.without(a.silent())); err != nil {
					return nil, err
				}
			}
			if a.record.Epoch != a.epoch {
				return nil, nil
			}
			if a.record.Final != nil {
				return a.record.Final, a.checkFinal()
			}
		}
	}
	return a.total(), nil
}

// send minds only a message that can never go, as any other is sent again.
func (a *agent) send(data []byte) error {
	if data != nil && errors.Is(a.conn.NATS.Publish(a.subject(), data), nats.ErrMaxPayload) {
		return fmt.Errorf("this agent's sums take %d bytes, which is too many; raise the server's max_payload, "+
			"or use more agents", len(data))
	}
	return nil
}

// hear keeps the first message for each round that is still to come.
func (a *agent) hear(data []byte) {
	var m message
	if decode(data, &m) != nil || m.Sums == nil {
		return
	}
	if at := (turn{m.Epoch, m.Round, m.From}); !a.past(at) && a.heard[at] == nil {
		a.heard[at] = m.Sums
	}
}

func (a *agent) past(s turn) bool {
	return s.epoch < a.epoch || s.epoch == a.epoch && s.round < a.round
}

func (a *agent) silent() []string {
	return slices.DeleteFunc(slices.Clone(a.record.Members), func(name string) bool {
		return a.heard[turn{a.epoch, a.round, name}] != nil
	})
}

// total adds the round's sums in the members' order, and forgets earlier rounds.
func (a *agent) total() *stations.Sums {
	total := new(stations.Sums)
	for _, name := range a.record.Members {
		total.Add(a.heard[turn{a.epoch, a.round, name}])
	}
	for at := range a.heard {
		if a.past(at) {
			delete(a.heard, at)
		}
	}
	return total
}

// leave says that this agent knows the result, and may wait until the others do. The
// result stands whatever happens here.
func (a *agent) leave(ctx context.Context) {
	key := func(name string) string { return a.key + ".left." + broker.Token(name) }
	_ = persist(ctx, 0, func(ctx context.Context) error { return a.create(ctx, key(a.Name), nil) })
	if !a.Linger {
		return
	}
	_ = persist(ctx, a.Timeout, func(ctx context.Context) error {
		for _, name := range a.record.Members {
			if _, err := a.store.Get(ctx, key(name)); err != nil {
				return err
			}
		}
		return nil
	})
}
