"""For pvpython: a solution, warped by its displacement and colored by its von Mises stress."""

import argparse

from paraview import simple


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solution")
    parser.add_argument("picture")
    parser.add_argument("magnification", type=float)
    parser.add_argument("greatest_stress", type=float)
    arguments = parser.parse_args()

    warped = simple.WarpByVector(simple.OpenDataFile(arguments.solution), Vectors="displacement", ScaleFactor=arguments.magnification)
    view = simple.CreateRenderView(ViewSize=[1100, 440], UseColorPaletteForBackground=0, Background=[1, 1, 1], OrientationAxesVisibility=0)
    display = simple.Show(warped, view)
    display.NonlinearSubdivisionLevel = 2
    simple.ColorBy(display, ("POINTS", "von_mises_stress"))
    colors = simple.GetColorTransferFunction("von_mises_stress")
    colors.ApplyPreset("Viridis (matplotlib)", True)
    colors.RescaleTransferFunction(0, arguments.greatest_stress)
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colors, view)
    bar.Title, bar.ComponentTitle, bar.ScalarBarLength = "von Mises stress", "", 0.8
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.WindowLocation, bar.Position = "Any Location", [0.9, 0.1]
    bar.AutomaticLabelFormat, bar.LabelFormat = 0, bar.RangeLabelFormat

    *_, bottom, top = warped.GetDataInformation().GetBounds()
    view.CameraParallelProjection = 1
    if top > bottom:
        view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0, 0, 0], [0.7, 2, 1], [0, 0, 1]
    view.ResetCamera(True)
    simple.SaveScreenshot(arguments.picture, view, CompressionLevel="9")


if __name__ == "__main__":
    main()
