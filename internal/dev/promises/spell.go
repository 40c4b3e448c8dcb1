package promises

import (
	"fmt"
	"go/types"
	"strings"
)

// A speller writes the types of one feature as Go does, but without the names of parameters, with aliases resolved,
// and with the module's types called as [listAPI] says.
type speller struct {
	api     *api
	at      place
	unnamed int // the types that have been called after this feature
}

func (a *api) spellerAt(at place) *speller { return &speller{api: a, at: at} }

func (s *speller) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return types.Typ[t.Kind()].String() // byte is uint8
	case *types.Named:
		return s.named(t)
	case *types.TypeParam:
		return fmt.Sprintf("$%d", t.Index())
	case *types.Pointer:
		return "*" + s.spell(t.Elem())
	case *types.Slice:
		return "[]" + s.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), s.spell(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", s.spell(t.Key()), s.spell(t.Elem()))
	case *types.Chan:
		arrows := map[types.ChanDir]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}
		return fmt.Sprintf("%s (%s)", arrows[t.Dir()], s.spell(t.Elem()))
	case *types.Signature:
		return "func" + s.signature(t)
	case *types.Struct:
		var fields []string
		for field := range t.Fields() {
			fields = append(fields, field.Name()+" "+s.spell(field.Type()))
		}
		return "struct{" + strings.Join(fields, "; ") + "}"
	case *types.Interface:
		var methods []string
		for method := range t.Methods() {
			methods = append(methods, method.Name()+s.signature(method.Signature()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}" + s.typeTerms(t)
	case *types.Union:
		var terms []string
		for term := range t.Terms() {
			text := s.spell(term.Type())
			if term.Tilde() {
				text = "~" + text
			}
			terms = append(terms, text)
		}
		return strings.Join(terms, " | ")
	default:
		panic(fmt.Sprintf("cannot spell a %T", t))
	}
}

func (s *speller) named(t *types.Named) string {
	name := t.Obj().Name()
	if pkg := t.Obj().Pkg(); inModule(pkg) {
		at := s.placeOf(t)
		name = at.name
		if at.pkg != s.at.pkg {
			name = at.pkg + "." + name
		}
	} else if pkg != nil {
		name = pkg.Path() + "." + name
	}
	var arguments []string
	for argument := range t.TypeArgs().Types() {
		arguments = append(arguments, s.spell(argument))
	}
	if arguments != nil {
		name += "[" + strings.Join(arguments, ", ") + "]"
	}
	return name
}

// placeOf calls t after this feature, if it has no name yet.
func (s *speller) placeOf(t *types.Named) place {
	if _, hasName := s.api.places[t.Obj()]; !hasName {
		s.unnamed++
		name := strings.NewReplacer("<", "", ">", "").Replace(s.at.name)
		if s.unnamed > 1 {
			name += fmt.Sprintf("#%d", s.unnamed)
		}
		s.api.reach(t, place{s.at.pkg, "<" + name + ">"})
	}
	return s.api.places[t.Obj()]
}

func (s *speller) signature(f *types.Signature) string {
	text := s.typeParameters(f.TypeParams())
	parameters := s.tuple(f.Params())
	if f.Variadic() {
		last := len(parameters) - 1
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	text += "(" + strings.Join(parameters, ", ") + ")"
	switch results := s.tuple(f.Results()); len(results) {
	case 0:
		return text
	case 1:
		return text + " " + results[0]
	default:
		return text + " (" + strings.Join(results, ", ") + ")"
	}
}

func (s *speller) tuple(t *types.Tuple) []string {
	var spelled []string
	for variable := range t.Variables() {
		spelled = append(spelled, s.spell(variable.Type()))
	}
	return spelled
}

func (s *speller) typeParameters(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	var spelled []string
	for parameter := range list.TypeParams() {
		spelled = append(spelled, s.spell(parameter)+" "+s.spell(parameter.Constraint()))
	}
	return "[" + strings.Join(spelled, ", ") + "] "
}

// typeTerms spells what a constraint embeds. It is empty for an interface that has only methods.
func (s *speller) typeTerms(t *types.Interface) string {
	if t.IsMethodSet() {
		return ""
	}
	var terms []string
	for embedded := range t.EmbeddedTypes() {
		terms = append(terms, s.spell(embedded))
	}
	return " of (" + strings.Join(terms, "; ") + ")"
}
