package promises

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// listAPI lists the exported API of packages, in the manner of Go's own api/go1.txt:
//
//	pkg study, func ParseZone: (string) (*time.Location, error)
//	pkg study, type Site: struct
//	pkg study, type Site, comparable
//	pkg study, type Site, field MaxKW: float64
//
// A type of the module goes by the first exported name that denotes it, be that an alias. One with no such name goes by
// the first feature that mentions it, in angle brackets. So no name depends on where an internal type is declared.
//
// If released is not nil, only its features are looked for, so that no addition can rename a type.
func listAPI(packages []*types.Package, released listing) listing {
	a := &api{released: released, found: listing{}, places: map[*types.TypeName]place{}}
	for _, p := range packages {
		a.nameTypes(p)
	}
	for _, p := range packages {
		a.listPackage(p)
	}
	for i := 0; i < len(a.reached); i++ { // listing a type may reach more
		a.listType(a.reached[i])
	}
	a.listImplementers()
	return a.found
}

type api struct {
	released, found listing
	places          map[*types.TypeName]place // what each of the reached types is called
	reached         []*types.Named
}

// A place is a name in a package, such as Study or Study.Limits.
type place struct{ pkg, name string }

func (p place) feature(kind string) string { return fmt.Sprintf("pkg %s, %s %s", p.pkg, kind, p.name) }
func (p place) member(name string) place   { return place{p.pkg, p.name + "." + name} }

func (a *api) wants(feature string) bool {
	_, isReleased := a.released[feature]
	return isReleased || a.released == nil
}

func (a *api) add(feature, value string) {
	if a.wants(feature) {
		a.found[feature] = value
	}
}

// addTyped adds a feature whose value is a type. Only a wanted feature may reach new types.
func (a *api) addTyped(feature string, at place, t types.Type) {
	if a.wants(feature) {
		a.found[feature] = a.spellerAt(at).spell(t)
	}
}

func (a *api) reach(t *types.Named, as place) {
	a.places[t.Obj()] = as
	a.reached = append(a.reached, t.Origin())
}

func exportedObjects(p *types.Package) []types.Object {
	var objects []types.Object
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			objects = append(objects, object)
		}
	}
	return objects
}

// nameTypes gives p's exported names to the types of the module that have none yet.
func (a *api) nameTypes(p *types.Package) {
	for _, object := range exportedObjects(p) {
		_, isType := object.(*types.TypeName)
		t, isNamed := types.Unalias(object.Type()).(*types.Named)
		if !isType || !isNamed || !inModule(t.Obj().Pkg()) || t != t.Origin() {
			continue
		}
		at := place{shortPath(p), object.Name()}
		if _, hasName := a.places[t.Obj()]; !hasName && a.wants(at.feature("type")) {
			a.reach(t, at)
		}
	}
}

func (a *api) listPackage(p *types.Package) {
	a.add("pkg "+shortPath(p), "")
	for _, object := range exportedObjects(p) {
		at := place{shortPath(p), object.Name()}
		switch object := object.(type) {
		case *types.Const:
			if feature := at.feature("const"); a.wants(feature) {
				a.add(feature, a.spellerAt(at).spell(object.Type())+" = "+object.Val().ExactString())
			}
		case *types.Var:
			a.addTyped(at.feature("var"), at, object.Type())
		case *types.Func:
			if feature := at.feature("func"); a.wants(feature) {
				a.add(feature, a.spellerAt(at).signature(object.Signature()))
			}
		case *types.TypeName:
			t, isNamed := types.Unalias(object.Type()).(*types.Named)
			listedAsType := isNamed && a.places[t.Obj()] == at
			if feature := at.feature("type"); a.wants(feature) && !listedAsType {
				a.add(feature, "= "+a.spellerAt(at).spell(object.Type()))
			}
		}
	}
}

// unpromised is the one type whose members are left out. The released doc comment of Network.Model says that "what it
// holds may change in any release".
var unpromised = place{"feeders/network", "<Network.Model>"}

func (a *api) listType(t *types.Named) {
	at := a.places[t.Obj()]
	if at == unpromised {
		return
	}
	feature := at.feature("type")
	speller := a.spellerAt(at)
	parameters := speller.typeParameters(t.TypeParams())
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		a.add(feature, parameters+"struct")
		if types.Comparable(t) {
			a.add(feature+", comparable", "")
		}
		a.listFields(t, at)
	case *types.Interface:
		a.add(feature, parameters+"interface"+speller.typeTerms(underlying))
		if !isSealed(underlying) { // others may implement it, so it cannot gain a method
			a.add(feature+", all methods", strings.Join(methodNames(underlying), " "))
		}
	default:
		a.add(feature, parameters+speller.spell(underlying))
	}
	a.listMethods(t, at)
}

// listFields lists the fields that a selector reaches. A promoted one cannot be set in a literal, so a field may not
// become promoted, but the reverse is allowed.
func (a *api) listFields(t *types.Named, at place) {
	for _, name := range fieldNames(t, map[*types.Struct]bool{}) {
		object, path, _ := types.LookupFieldOrMethod(t, true, nil, name)
		field, isField := object.(*types.Var)
		if !isField { // ambiguous, or hidden by a method
			continue
		}
		list := func(kind string) {
			a.addTyped(fmt.Sprintf("%s, %s %s", at.feature("type"), kind, name), at.member(name), field.Type())
		}
		direct := len(path) == 1
		if direct && field.Embedded() {
			list("embedded")
		} else if direct {
			list("field")
		}
		if !direct || a.released != nil {
			list("promoted")
		}
	}
}

// fieldNames are the exported names in a struct and in those that it embeds, sorted.
func fieldNames(t types.Type, seen map[*types.Struct]bool) []string {
	if pointer, isPointer := t.Underlying().(*types.Pointer); isPointer {
		t = pointer.Elem()
	}
	s, isStruct := t.Underlying().(*types.Struct)
	if !isStruct || seen[s] {
		return nil
	}
	seen[s] = true
	var names []string
	for field := range s.Fields() {
		if field.Exported() {
			names = append(names, field.Name())
		}
		if field.Embedded() {
			names = append(names, fieldNames(field.Type(), seen)...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// listMethods lists t's methods, promoted ones included. A pointer has its value's methods too, so a pointer receiver
// may become a value receiver, but not the reverse.
func (a *api) listMethods(t *types.Named, at place) {
	ofValue := types.NewMethodSet(t)
	all := ofValue
	if !types.IsInterface(t) {
		all = types.NewMethodSet(types.NewPointer(t))
	}
	for selection := range all.Methods() {
		method := selection.Obj().(*types.Func)
		if !method.Exported() {
			continue
		}
		list := func(kind string) {
			if feature := fmt.Sprintf("%s, %s %s", at.feature("type"), kind, method.Name()); a.wants(feature) {
				a.add(feature, a.spellerAt(at.member(method.Name())).signature(method.Signature()))
			}
		}
		onValue := ofValue.Lookup(nil, method.Name()) != nil
		if onValue {
			list("method")
		}
		if !onValue || a.released != nil {
			list("pointer method")
		}
	}
}

// listImplementers lists the types that implement each sealed interface, which their exported methods do not show.
func (a *api) listImplementers() {
	for _, sealed := range a.reached {
		methods, isInterface := sealed.Underlying().(*types.Interface)
		if !isInterface || !isSealed(methods) {
			continue
		}
		for _, t := range a.reached {
			if t == sealed || t.TypeParams() != nil {
				continue
			}
			at := a.places[t.Obj()]
			name := a.spellerAt(at).spell(sealed)
			if types.Implements(t, methods) {
				a.add(at.feature("type")+", implements "+name, "")
			}
			if types.Implements(types.NewPointer(t), methods) {
				a.add(at.feature("type")+", pointer implements "+name, "")
			}
		}
	}
}

// isSealed reports whether an unexported method keeps other packages from implementing t.
func isSealed(t *types.Interface) bool {
	return slices.ContainsFunc(slices.Collect(t.Methods()), func(m *types.Func) bool { return !m.Exported() })
}

func methodNames(t *types.Interface) []string {
	var names []string
	for method := range t.Methods() {
		names = append(names, method.Name())
	}
	return names
}
