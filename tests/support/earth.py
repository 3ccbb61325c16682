"""Error-free sights from earth-centred geometry. GDAL's PROJ supplies the positions; no product code is used."""

import math

import numpy as np
from osgeo import osr

from .jobs import TO_GON, Job, obs, point


class Earth:
    def __init__(self, code, places, geoid=0.0):
        """`places` are the CRS's x and y in GIS order, and a height in metres."""
        grid = osr.SpatialReference()
        grid.ImportFromEPSG(code)
        geographic, centred = grid.CloneGeogCS(), osr.SpatialReference()
        for system in (grid, geographic):
            system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        shape = f"+a={grid.GetSemiMajor()} +rf={grid.GetInvFlattening()}"
        centred.ImportFromProj4(f"+proj=geocent {shape}")
        plain = osr.SpatialReference()
        plain.ImportFromProj4(f"+proj=longlat {shape}")
        to_degrees, to_xyz = (
            osr.CoordinateTransformation(grid, geographic),
            osr.CoordinateTransformation(plain, centred),
        )
        self.places, self.xyz, self.up = places, {}, {}
        for name, (x, y, height) in places.items():
            longitude, latitude, _ = to_degrees.TransformPoint(x, y)
            low, high = (np.array(to_xyz.TransformPoint(longitude, latitude, height + geoid + dh)) for dh in (0, 1000))
            self.xyz[name], self.up[name] = low, (high - low) / 1000

    def sight(self, station, target, refraction=0.0, inst_h=1.6, target_h=1.3):
        """The true azimuth, zenith and slope distance."""
        up = self.up[station]
        east = np.cross([0, 0, 1], up) / np.linalg.norm(np.cross([0, 0, 1], up))
        ray = self.xyz[target] + target_h * self.up[target] - self.xyz[station] - inst_h * up
        length = float(np.linalg.norm(ray))
        zenith = math.acos(ray @ up / length)
        zenith -= refraction * length * math.sin(zenith) / (2 * 6_378_000)
        return math.atan2(ray @ east, ray @ np.cross(up, east)) * TO_GON % 400, zenith * TO_GON, length

    def job(self, held, sights, refraction=0.0):
        """New points are left without coordinates."""
        rows = []
        for station, target in sights.split():
            azimuth, zenith, length = self.sight(station, target, refraction)
            rows.append(obs("direction", station, target, (azimuth - 123.4) % 400, 0.3))
            rows.append(obs("zenith", station, target, zenith, 0.3, inst_h=1.6, target_h=1.3))
            rows.append(obs("slope_distance", station, target, length, 1.0, inst_h=1.6, target_h=1.3))
        return Job([point(name, *self.places[name], fix="ENH") for name in held], rows)
