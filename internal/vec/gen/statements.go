package main

import (
	"go/ast"
	"go/constant"
	"go/token"
	"maps"
	"slices"
)

func (f *frame) block(b *ast.BlockStmt) {
	for _, s := range b.List {
		f.statement(s)
	}
}

func (f *frame) statement(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		f.block(s)
	case *ast.AssignStmt:
		f.assignment(s)
	case *ast.IfStmt:
		f.branch(s)
	case *ast.RangeStmt:
		if _, ok := s.X.(*ast.SelectorExpr); ok {
			f.innerLoop(s)
			return
		}
		for i := range f.count(s.X) {
			if s.Key != nil {
				f.variables[f.src.identifier(s.Key)] = value{exact: constant.MakeInt64(i)}
			}
			f.block(s.Body)
		}
	case *ast.ReturnStmt:
		if f.branches > 0 || len(s.Results) == 0 {
			f.src.refuse(s, "a return that is bare or inside an if")
		}
		f.results = f.evaluateAll(s.Results)
	default:
		f.src.refuse(s, "this statement")
	}
}

func (f *frame) assignment(s *ast.AssignStmt) {
	values := f.evaluateAll(s.Rhs)
	if s.Tok != token.ASSIGN && s.Tok != token.DEFINE {
		if _, scalar := s.Lhs[0].(*ast.SelectorExpr); scalar && s.Tok == token.ADD_ASSIGN && f.branches == 0 {
			f.emit(&node{op: opAccumulate, field: f.field(s.Lhs[0]), args: []*node{f.real(values[0])}})
			return
		}
		values[0] = f.binary(s, s.Tok-token.ADD_ASSIGN+token.ADD, f.evaluate(s.Lhs[0]), values[0])
	}
	for i, target := range s.Lhs {
		if element, ok := target.(*ast.IndexExpr); ok && f.branches == 0 && f.termIndex == "" {
			f.store(f.element(element), f.real(values[i]))
			continue
		}
		name := f.src.identifier(target)
		if _, exists := f.variables[name]; exists && s.Tok == token.DEFINE && f.branches > 0 {
			f.src.refuse(s, "shadowing "+name)
		}
		f.variables[name] = values[i]
	}
}

// branch evaluates both sides of an if, and merges the variables that they change.
func (f *frame) branch(s *ast.IfStmt) {
	c := f.condition(s)
	before := f.variables
	side := func(body ast.Stmt) map[string]value {
		f.variables = maps.Clone(before)
		if body != nil {
			f.statement(body)
		}
		return f.variables
	}
	f.branches++
	then, otherwise := side(s.Body), side(s.Else)
	f.branches--
	f.variables = before
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if then[name] != before[name] || otherwise[name] != before[name] {
			before[name] = f.merge(c, then[name], otherwise[name])
		}
	}
}

func (f *frame) condition(s *ast.IfStmt) condition {
	if e, ok := s.Cond.(*ast.BinaryExpr); ok && s.Init == nil {
		a, b := f.real(f.evaluate(e.X)), f.real(f.evaluate(e.Y))
		c, ok := map[token.Token]condition{
			token.EQL: {equal, a, b}, token.LSS: {less, a, b}, token.GTR: {less, b, a},
			token.LEQ: {lessOrEqual, a, b}, token.GEQ: {lessOrEqual, b, a},
		}[e.Op]
		if ok {
			return c
		}
	}
	f.src.refuse(s, "a condition other than one comparison")
	return condition{}
}

// innerLoop evaluates "for j := range k.slice". The float64 variables that the body assigns are
// carried from one pass to the next.
func (f *frame) innerLoop(s *ast.RangeStmt) {
	if f.loopOver != (field{}) || f.branches > 0 || s.Value != nil {
		f.src.refuse(s, "a second or conditional loop over a slice")
	}
	f.loopOver, f.termIndex = f.field(s.X), f.src.identifier(s.Key)
	var names []string
	ast.Inspect(s.Body, func(n ast.Node) bool {
		if a, ok := n.(*ast.AssignStmt); ok && a.Tok != token.DEFINE {
			for _, target := range a.Lhs {
				name := f.src.identifier(target)
				if _, outer := f.variables[name]; outer && !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
		return true
	})
	carried := make([]*node, len(names))
	for i, name := range names {
		carried[i] = f.emit(&node{op: opCarry, args: []*node{f.real(f.variables[name])}})
		f.variables[name] = value{re: carried[i]}
	}
	f.emit(&node{op: opLoop, args: carried})
	outside := maps.Clone(f.known)
	f.block(s.Body)
	repeat := f.emit(&node{op: opRepeat, args: slices.Clone(carried)})
	for i, name := range names {
		repeat.args = append(repeat.args, f.real(f.variables[name]))
		f.variables[name] = value{re: f.emit(&node{op: opCarried, args: carried[i : i+1]})}
	}
	f.known, f.termIndex = outside, ""
}
