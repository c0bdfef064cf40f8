// These tests fail when the C API has something that the binding lacks.

package emcs_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"emcs/bindings/go"
)

// code is the text of the matching files that are not tests, without comments.
func code(t *testing.T, pattern string) string {
	paths, err := filepath.Glob(pattern)
	must(t, err)
	var all []byte
	for _, path := range paths {
		if !strings.HasSuffix(path, "_test.go") {
			text, err := os.ReadFile(path)
			must(t, err)
			all = append(all, text...)
		}
	}
	return regexp.MustCompile(`(?s:/\*.*?\*/)|//.*`).ReplaceAllString(string(all), "")
}

// constants maps the typed constants of a file to their type and value, as in `Cycle "auto"`.
// The keys are in lower case.
func constants(t *testing.T, path string) map[string]string {
	text, err := os.ReadFile(path)
	must(t, err)
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, text, 0)
	must(t, err)
	source := func(node ast.Node) string {
		return string(text[files.Position(node.Pos()).Offset:files.Position(node.End()).Offset])
	}
	found := map[string]string{}
	ast.Inspect(file, func(node ast.Node) bool {
		if spec, ok := node.(*ast.ValueSpec); ok && spec.Type != nil && spec.Names[0].IsExported() {
			found[fold(spec.Names[0].Name)] = fold(source(spec.Type)) + " " + source(spec.Values[0])
		}
		return true
	})
	return found
}

func fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// tick finds a constant and takes it off the list.
func tick(t *testing.T, left map[string]string, name, kind, value string) {
	t.Helper()
	expect(t, left[fold(name)] == fold(kind)+" "+value, "no constant %s %s = %s", name, kind, value)
	delete(left, fold(name))
}

func TestEveryFunctionIsCalled(t *testing.T) {
	binding, bridge := code(t, "*.go"), code(t, "bridge.c")
	calls := regexp.MustCompile(`\bemcs_\w+\(`).FindAllString(code(t, "../../emcs.h"), -1)
	expect(t, len(calls) > 20, "emcs.h seems to have %d functions", len(calls))
	for _, call := range calls {
		bridged := "C." + strings.Replace(call, "emcs_", "emcs_go_", 1)
		expect(t, strings.Contains(binding, "C."+call) ||
			strings.Contains(binding, bridged) && strings.Contains(bridge, call),
			"the binding never calls %s)", call)
	}
}

func TestEveryStatusHasAConstant(t *testing.T) {
	left := constants(t, "errors.go")
	pattern := regexp.MustCompile(`EMCS_(\w+) = (-?\d+)`)
	for _, match := range pattern.FindAllStringSubmatch(code(t, "../../emcs.h"), -1) {
		tick(t, left, match[1], "Status", match[2])
		value, err := strconv.Atoi(match[2])
		must(t, err)
		name := emcs.Status(value).String()
		expect(t, name == strings.ToLower(match[1]), "status %d is called %s", value, name)
	}
	expect(t, len(left) == 0, "emcs.h lacks %v", left)
	expect(t, emcs.Status(99).String() == "unknown", "status 99 has a name")
}

func TestEveryNameAndChoiceHasAConstant(t *testing.T) {
	left := constants(t, "names.go")
	for _, name := range emcs.ReadingNames() {
		tick(t, left, "Reading"+string(name), "Name", strconv.Quote(string(name)))
		for _, value := range emcs.ChoiceNames(name) {
			kind := strings.TrimSuffix(string(name), "_used")
			expect(t, left[fold(kind+value)] != "", "no constant for %s=%s", name, value)
		}
	}
	for _, name := range emcs.OptionNames() {
		tick(t, left, "Option"+string(name), "Name", strconv.Quote(string(name)))
		for _, value := range emcs.ChoiceNames(name) {
			tick(t, left, string(name)+value, string(name), strconv.Quote(value))
		}
	}
	expect(t, len(left) == 0, "the library lacks %v", left)
}

func TestEveryOptionIsSetAndGot(t *testing.T) {
	choices := map[emcs.Name]emcs.Choice{
		"method": emcs.MethodDirect, "coarse": emcs.CoarseSpectral, "cycle": emcs.CycleHybrid,
		"multiplier": emcs.MultiplierSMW, "triangle": emcs.TriangleLower, "simd": emcs.SIMDNone,
		"spectral_form": emcs.SpectralFormNonNested, "rebuild": emcs.RebuildFinest,
		"reduction": emcs.ReductionNone,
	}
	s := fresh(t)
	for _, name := range emcs.OptionNames() {
		expect(t, emcs.Describe(name) != "", "%s has no description", name)
		values := emcs.ChoiceNames(name)
		if values == nil {
			must(t, s.SetNumber(name, 1))
			expect(t, number(t, s, name) == 1, "%s was not set", name)
			continue
		}
		must(t, s.Set(choices[name]))
		changed, err := s.Choice(name)
		must(t, err)
		must(t, s.SetChoice(name, values[0]))
		restored, err := s.Choice(name)
		must(t, err)
		expect(t, changed != values[0] && restored == values[0], "%s: %s, %s", name, changed, restored)
	}
	version := emcs.Version()
	expect(t, regexp.MustCompile(`^\d+\.\d+\.\d+$`).MatchString(version), "version %q", version)
}

func TestFlagsAndCountsHaveTheirTypes(t *testing.T) {
	s := fresh(t)
	for _, wanted := range []bool{true, false} {
		must(t, s.SetBool(emcs.OptionUseGuess, wanted))
		flag, err := s.Bool(emcs.OptionUseGuess)
		expect(t, err == nil && flag == wanted, "the flag is %v: %v", flag, err)
	}
	must(t, s.SetInt(emcs.OptionMaxIterations, 70))
	count, err := s.Int(emcs.OptionMaxIterations)
	expect(t, err == nil && count == 70, "the count is %d: %v", count, err)
	refused(t, errorOf(s.Int(emcs.OptionTol)), emcs.BadInput, "no int")
	refused(t, errorOf(s.Bool(emcs.OptionMaxIterations)), emcs.BadInput, "no flag")
}
