package main

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"path/filepath"
	"slices"
	"strings"
)

// source is a parsed package.
type source struct {
	name      string
	positions *token.FileSet
	functions map[string]*ast.FuncDecl
	constants map[string]ast.Expr
	words     map[string]bool // the fields of type []uint64, as type_field
	lanes     []kernel
	library   *source // package vec
}

// kernel is a type with a lane method.
type kernel struct {
	name string
	lane *ast.FuncDecl
}

func libraryFolder() string {
	p, err := build.Import(vecPackage, "", build.FindOnly)
	if err != nil {
		log.Fatal(err)
	}
	return p.Dir
}

func parsePackage(folder string) *source {
	s := &source{positions: token.NewFileSet(), functions: map[string]*ast.FuncDecl{}, constants: map[string]ast.Expr{}, words: map[string]bool{}}
	names, err := filepath.Glob(filepath.Join(folder, "*.go"))
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(s.positions, name, nil, parser.SkipObjectResolution)
		if err != nil {
			log.Fatal(err)
		}
		s.name = file.Name.Name
		for _, decl := range file.Decls {
			s.declare(decl)
		}
	}
	return s
}

func (s *source) declare(decl ast.Decl) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		if decl.Recv == nil {
			s.functions[decl.Name.Name] = decl
		} else if star, ok := decl.Recv.List[0].Type.(*ast.StarExpr); ok && decl.Name.Name == "lane" {
			s.lanes = append(s.lanes, kernel{s.identifier(star.X), decl})
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok && decl.Tok == token.CONST {
				for i, v := range spec.Values {
					s.constants[spec.Names[i].Name] = v
				}
			}
			if spec, ok := spec.(*ast.TypeSpec); ok {
				s.declareWords(spec)
			}
		}
	}
}

func (s *source) declareWords(spec *ast.TypeSpec) {
	if fields, ok := spec.Type.(*ast.StructType); ok {
		for _, f := range fields.Fields.List {
			for _, name := range f.Names {
				s.words[spec.Name.Name+"_"+name.Name] = strings.HasSuffix(types.ExprString(f.Type), "[]uint64")
			}
		}
	}
}

func (s *source) kernels() []kernel {
	return slices.SortedFunc(slices.Values(s.lanes), func(a, b kernel) int { return strings.Compare(a.name, b.name) })
}

func (s *source) identifier(e ast.Expr) string {
	id, ok := e.(*ast.Ident)
	if !ok {
		s.refuse(e, "expected a name")
	}
	return id.Name
}

func (s *source) refuse(at ast.Node, why string) {
	log.Fatalf("%s: not allowed in a kernel: %s", s.positions.Position(at.Pos()), why)
}
