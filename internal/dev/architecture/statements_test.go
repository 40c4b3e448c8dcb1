package architecture

import (
	"go/ast"
	"go/token"
	"testing"
)

// A condition may declare its own variables, and do nothing else first.
func TestNoConditionHidesAnAssignment(t *testing.T) {
	eachFile(t, func(_ string, file *ast.File, positions *token.FileSet) {
		for node := range ast.Preorder(file) {
			var first ast.Stmt
			switch s := node.(type) {
			case *ast.IfStmt:
				first = s.Init
			case *ast.SwitchStmt:
				first = s.Init
			}
			assignment, assigns := first.(*ast.AssignStmt)
			if declares := assigns && assignment.Tok == token.DEFINE; first != nil && !declares {
				t.Errorf("%v: put this statement on a line of its own", positions.Position(first.Pos()))
			}
		}
	})
}
