package cli

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// Over random folders and random sequences of edits and commands, no bytes that the user put there
// vanish, unless the command asked for that file to be replaced.
func TestNoBytesOfTheUserVanish(t *testing.T) {
	for seed := range uint64(16) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			t.Parallel()
			u := &user{t: t, root: t.TempDir(), random: rand.New(rand.NewPCG(seed, 18)), own: map[string]bool{}}
			for _, folder := range userFolders {
				must(t, os.MkdirAll(u.abs(folder), 0o777))
			}
			for range 6 {
				u.save()
			}
			u.runOne()
			for range 30 {
				steps := []func(){
					u.save, u.saveTwin, u.edit, u.rearrange,
					u.runOne, u.runOne, u.runAgain, u.runSeveral, u.runBatch, u.runBatch,
				}
				pick(u, steps...)()
			}
			if u.successes < 2 {
				t.Errorf("only %d commands succeeded:\n%s", u.successes, strings.Join(u.log, "\n"))
			}
		})
	}
}

// There are few names, so that they often meet.
var (
	userFolders = []string{"x", "y", "x/sub"}
	userNames   = []string{"a.png", "a.png", "a.jpg", "a.gif", "a.ppm", "b.png", "b.jpg", "b.png~", "a.jpg_original"}
)

// A user works in the folder root. It knows the rules from the manual alone, and nothing of marks.
type user struct {
	t         *testing.T
	root      string
	random    *rand.Rand
	own       map[string]bool // the contents that the user has written
	last      [2]string       // IN and OUT of the last single command
	log       []string
	successes int
}

func pick[T any](u *user, choices ...T) T { return choices[u.random.IntN(len(choices))] }

func (u *user) abs(path string) string { return filepath.Join(u.root, path) }

func (u *user) anyName() string { return pick(u, userFolders...) + "/" + pick(u, userNames...) }

func (u *user) content(path string) string {
	content, _ := os.ReadFile(u.abs(path))
	return string(content)
}

// files lists what is under a folder, links included.
func (u *user) files(folder string) (paths []string) {
	must(u.t, fs.WalkDir(os.DirFS(u.root), folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.Contains(path, ".chromadenoise") {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func (u *user) anyFile() string { return pick(u, append(u.files("."), u.anyName())...) }

// write keeps the attributes of a file that is there, as many editors do.
func (u *user) write(what, path string, content []byte) {
	u.log = append(u.log, what+" "+path)
	if os.WriteFile(u.abs(path), content, 0o666) == nil { // links may loop
		u.own[string(content)] = true
	}
}

// picture is a new shot of the same scene, in the format of its name. Some are damaged.
func (u *user) picture(name string) []byte {
	if strings.HasSuffix(name, ".ppm") { // large, so that an edit can miss the pieces of a quick stamp
		content := []byte("P6\n240 240\n255\n")
		for range 240 * 240 * 3 {
			content = append(content, byte(100+u.random.IntN(40)))
		}
		return content
	}
	m := image.NewRGBA(image.Rect(0, 0, 32, 24))
	for i := range 32 * 24 {
		level := func(mean int) uint8 { return uint8(mean + u.random.IntN(60)) }
		m.SetRGBA(i%32, i/32, color.RGBA{level(150), level(90), level(40), 255})
	}
	var content bytes.Buffer
	switch {
	case strings.Contains(name, ".jpg"):
		must(u.t, jpeg.Encode(&content, m, &jpeg.Options{Quality: 98}))
	case strings.Contains(name, ".gif"):
		must(u.t, gif.Encode(&content, m, nil))
	default:
		must(u.t, png.Encode(&content, m))
	}
	if u.random.IntN(6) == 0 {
		return pick(u, content.Bytes()[:content.Len()/2], content.Bytes()[9:])
	}
	return content.Bytes()
}

func (u *user) save() {
	path := u.anyName()
	u.write("save", path, u.picture(path))
}

// saveTwin saves a file that shows the very picture of another.
func (u *user) saveTwin() {
	path := u.anyFile()
	twin := fmt.Append([]byte(u.content(path)), u.random.Uint64())
	u.write("save a twin of "+path+" as", pick(u, u.anyName(), u.last[1]), twin)
}

// edit changes one byte, most often of the last result, and keeps the size and the date.
func (u *user) edit() {
	path := pick(u, u.anyFile(), u.last[1], u.last[1])
	content := []byte(u.content(path))
	if info, err := os.Stat(u.abs(path)); err == nil && len(content) > 0 {
		content[len(content)/9] += byte(1 + u.random.IntN(255))
		u.write("edit", path, content)
		must(u.t, os.Chtimes(u.abs(path), time.Time{}, info.ModTime()))
	}
}

// rearrange ignores errors, as a missing file or a taken name only leaves things as they were.
func (u *user) rearrange() {
	from, to, action := u.anyFile(), u.anyName(), pick(u, "remove", "rename", "link", "symlink", "copy")
	u.log = append(u.log, action+" "+from+" "+to)
	switch action {
	case "remove":
		os.Remove(u.abs(from))
	case "rename":
		os.Rename(u.abs(from), u.abs(to))
	case "link":
		os.Link(u.abs(from), u.abs(to))
	case "symlink":
		os.Symlink(u.abs(from), u.abs(to))
	case "copy":
		os.WriteFile(u.abs(to), []byte(u.content(from)), 0o666)
	}
}

// replaceable lists what -overwrite lets the main command replace with no copy.
func (u *user) replaceable(in, out string) []string {
	inInfo, _ := os.Stat(u.abs(in))
	outInfo, _ := os.Stat(u.abs(out))
	target, _ := filepath.EvalSymlinks(u.abs(out))
	_, noCopy := os.Lstat(target + "~")
	if os.SameFile(inInfo, outInfo) || filepath.Dir(in) != filepath.Dir(out) || noCopy == nil {
		return []string{out}
	}
	return nil
}

func (u *user) runOne() {
	in := u.anyFile()
	folder, name := pick(u, filepath.Dir(in), pick(u, userFolders...)), pick(u, "a.png", "a.jpg", "a.ppm", "b.png")
	u.last = [2]string{in, filepath.Join(folder, name)}
	u.runAgain()
}

func (u *user) runAgain() {
	in, out := u.last[0], u.last[1]
	if pick(u, true, false, false) {
		u.run(u.replaceable(in, out), "-overwrite", in, out)
	} else {
		u.run(nil, in, out)
	}
}

// outputOf gives the path of a result in a folder. format is that of -format, or "".
func (u *user) outputOf(in, folder, format string) string {
	name, extension := filepath.Base(in), filepath.Ext(in)
	if !slices.Contains([]string{".png", ".jpg", ".gif", ".ppm"}, extension) {
		extension = ""
	}
	isGIF := strings.HasPrefix(u.content(in), "GIF")
	switch stem := strings.TrimSuffix(name, extension); {
	case format == "png" || format == "jpg":
		name = stem + "." + format
	case format == "" && extension == ".gif", isGIF && (format == "same" || extension == ""):
		name = stem + ".png"
	}
	return filepath.Join(folder, name)
}

func (u *user) runSeveral() {
	a, b, folder := u.anyFile(), u.anyFile(), pick(u, userFolders...)
	if pick(u, true, false) {
		u.run(nil, a, b, folder)
		return
	}
	var asked []string
	for _, in := range []string{a, b} {
		asked = append(asked, u.replaceable(in, u.outputOf(in, folder, ""))...)
	}
	u.run(asked, "-overwrite", a, b, folder)
}

func (u *user) runBatch() {
	in, out := pick(u, userFolders...), pick(u, userFolders...)
	format, excluded := pick(u, "", "", "same", "png", "jpg"), pick(u, "nothing", "nothing", "a.png", "b.*")
	overwrite, force, preserve := in == out || pick(u, true, false), pick(u, true, false, false), pick(u, true, false)
	args := []string{"batch", "-exclude", excluded, in, out,
		fmt.Sprint("-overwrite=", overwrite), fmt.Sprint("-force=", force), fmt.Sprint("-preserve=", preserve)}
	if format != "" {
		args = append(args, "-format", format)
	}
	var asked []string
	for _, file := range u.files(in) {
		below, _ := filepath.Rel(in, file)
		result := u.outputOf(file, filepath.Join(out, filepath.Dir(below)), format)
		isExcluded, _ := filepath.Match(excluded, filepath.Base(file))
		isPhoto := !isExcluded && !strings.ContainsAny(file, "~_")
		switch {
		case isPhoto && overwrite && u.content(result) == u.content(file):
			asked = append(asked, file)
		case force && in != out && isPhoto:
			asked = append(asked, result)
		}
		if force && preserve && in != out {
			asked = append(asked, filepath.Join(out, below)) // a copy is an output too
		}
	}
	u.run(asked, args...)
}

// run checks that all of the user's contents outlive a command, but for those at the paths asked.
func (u *user) run(asked []string, args ...string) {
	args = append(args, "-plain", "-steps", pick(u, "1", "2"))
	u.log = append(u.log, program+" "+strings.Join(args, " "))
	precious := map[string]string{}
	for _, path := range u.files(".") {
		if content := u.content(path); u.own[content] {
			precious[content] = path
		}
	}
	for _, path := range asked {
		delete(precious, u.content(path))
	}
	cmd := exec.Command(program, args...)
	cmd.Dir = u.root
	messages, err := cmd.CombinedOutput()
	_, ended := errors.AsType[*exec.ExitError](err)
	if err != nil && !ended || bytes.Contains(messages, []byte("goroutine")) {
		u.t.Fatalf("%v: %s", err, messages)
	}
	if err == nil {
		u.successes++
	}
	for _, path := range u.files(".") {
		delete(precious, u.content(path))
	}
	for _, path := range precious {
		u.t.Fatalf("the bytes of %s are gone after:\n%s\n%s", path, strings.Join(u.log, "\n"), messages)
	}
}
