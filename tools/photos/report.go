package main

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/disintegration/imaging"
)

// drawReport runs a batch on four photos and a damaged file, and takes a screenshot of its page.
func (w workspace) drawReport() error {
	files := map[string]string{
		"cat.jpg":    w.path("high-iso.jpg"),
		"coffee.png": "samples/coffee-noisy.png",
		"launch.tif": w.path("dark.tif"),
		"scan.tif":   w.path("scan.tif"),
	}
	if err := os.Mkdir(w.path("photos"), 0o777); err != nil {
		return err
	}
	for name, source := range files {
		data, err := os.ReadFile(source)
		if err != nil {
			return err
		}
		err = os.WriteFile(w.path("photos/"+name), data, 0o666)
		if name == "cat.jpg" {
			err = errors.Join(err, os.WriteFile(w.path("photos/cut short.jpg"), data[:len(data)/2], 0o666))
		}
		if err != nil {
			return err
		}
	}
	err := w.command("batch", "-report", "report.html", "photos", "cleaned").Run()
	if _, missing := os.Stat(w.path("report.html")); missing != nil { // the damaged file alone makes the run fail
		return errors.Join(err, missing)
	}
	return w.screenshot("report.html", filepath.Join(pictures, "report.jpg"))
}

func (w workspace) screenshot(page, picture string) error {
	shot := w.path("screenshot.png")
	arguments := []string{
		"--headless", "--disable-gpu", "--no-first-run", "--hide-scrollbars", "--window-size=1400,1080",
		"--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--user-data-dir=" + w.path("profile"), "--screenshot=" + shot,
		(&url.URL{Scheme: "file", Path: filepath.ToSlash(w.path(page))}).String(),
	}
	if os.Geteuid() == 0 {
		arguments = append(arguments, "--no-sandbox") // it does not start as root otherwise
	}
	if output, err := exec.Command("chromium", arguments...).CombinedOutput(); err != nil {
		return fmt.Errorf("chromium: %w\n%s", err, output)
	}
	m, err := imaging.Open(shot)
	if err != nil {
		return err
	}
	return imaging.Save(m, picture, imaging.JPEGQuality(80))
}
