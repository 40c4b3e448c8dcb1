package limitview

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gridplan/validation"
)

// A kind that is added to package validation or limits fails here until it has a row.
func TestEveryKindOfViolationHasARow(t *testing.T) {
	inValidation, _ := filepath.Glob("../../../validation/*.go") // the patterns are valid
	inLimits, _ := filepath.Glob("../../solver/limits/*.go")
	var names []string
	for _, path := range slices.Concat(inValidation, inLimits) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, declaration := range file.Decls {
			block, _ := declaration.(*ast.GenDecl)
			constants := textConstants(block)
			if slices.Contains(constants, validation.UnderVoltage) ||
				slices.Contains(constants, validation.NoSolution) {
				names = append(names, constants...)
			}
		}
	}
	if !slices.Contains(names, validation.UnderVoltage) || !slices.Contains(names, validation.NoSolution) {
		t.Fatalf("only the kinds %q were found; the constants have moved", names)
	}
	for _, name := range names {
		k := kinds[name]
		if k == nil || k.Name == "" || k.breach == "" {
			t.Errorf("%s has no row with a Name and a breach", name)
		} else if k.HasValue() && (k.worthPer == "" || k.stepsPerUnit == 0 || k.heldBack == "" || k.relief == "") {
			t.Errorf("the row of %s is incomplete: %+v", name, k)
		}
	}
}

func textConstants(block *ast.GenDecl) (texts []string) {
	if block == nil || block.Tok != token.CONST {
		return nil
	}
	for _, spec := range block.Specs {
		for _, value := range spec.(*ast.ValueSpec).Values {
			if literal, ok := value.(*ast.BasicLit); ok && literal.Kind == token.STRING {
				texts = append(texts, strings.Trim(literal.Value, `"`))
			}
		}
	}
	return texts
}

func TestWords(t *testing.T) {
	describe := func(kind, element, phase string, value, limit float64) string {
		return Describe(validation.Violation{Kind: kind, Element: element, Phase: phase, Value: value, Limit: limit})
	}
	for _, c := range [][2]string{
		{describe("v_min", "bus.65", "a", 0.93126, 0.95), "bus.65 phase a is at 0.9313 pu against 0.95"},
		{describe("line_loading", "line.l1", "b", 120, 100), "line.l1 phase b is loaded to 120.0 % against 100"},
		{describe("substation_kva", "substation", "", 1200, 1000), "the substation carries 1200.0 kVA against 1000"},
		{describe("site_kw", "site.{limit}", "", 61, 60), "site.{limit} carries 61.0 kW against 60"},
		{describe("controls_hunt", "feeder", "", 0, 0), "the controls do not settle"},
		{KindOf("substation_kva").InUnits(1200), "1,200.0 kVA"},
		{KindOf("no_solution").InUnits(0), ""},
		{KindOf("v_max").Worth(2500), "$2.50 per 0.001 pu"},
		{KindOf("site_kw").Worth(0.004), "under $0.01 per kW"},
		{KindOf("transformer_loading").Relief("transformer.t1"), "Raising transformer.t1"},
		{InWords("reverse_flow", "substation", "", "12:00"), "reverse flow, 12:00"},
		{InWords("not_converged", "bus.1", "a", "12:00"), "the solver did not converge"},
		{InWords("unlisted", "bus.1", "a", ""), "unlisted at bus.1 phase a"},
		{
			HeldBackInWords("held back by v_min at bus.65 phase a"),
			"more charging would pull the voltage too low at bus 65 (phase a)",
		},
		{HeldBackInWords("held back by the cap of site.d"), "there is too little power within the cap of site d"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
