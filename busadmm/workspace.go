package busadmm

import (
	"gridplan/internal/kernel/team"
	"gridplan/internal/kernel/vec"
)

// A workspace is the threads and the memory that a Solver's parts share.
type workspace struct {
	slots int
	pool  *vec.Pool // of rows, each padded to whole tiles
	team  *team.Team
}

func newWorkspace(slots, threads int) *workspace {
	return &workspace{slots: slots, pool: vec.NewPool(slots), team: team.New(threads)}
}

// run computes every slot of a program, which the threads share by tiles.
func (ws *workspace) run(p vec.Program) { ws.team.Each(ws.pool.Tiles(), p.Run) }

// newBuilder is for programs that any thread may run.
func (ws *workspace) newBuilder() *vec.Builder { return vec.NewBuilder(ws.slots, ws.team.Size()) }
