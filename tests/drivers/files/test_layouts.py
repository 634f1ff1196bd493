"""Files in the layouts of agencies and loggers, with invented values. Each is read with few or no options."""
# ruff: noqa: E501, RUF001

import pytest

LAYOUTS = {
    "bom": (
        """Product code,Bureau of Meteorology station number,Year,Month,Day,Daily global solar exposure (MJ/m*m)
IDCJAC0016,086338,2021,04,03,17.5
IDCJAC0016,086338,2021,04,04,
""",
        {"2021-04-03": {"radiation_mj": 17.5}, "2021-04-04": {}},
    ),
    "cimis-daily": (
        """Stn Id,Stn Name,CIMIS Region,Date,Jul,ETo (in),qc,Precip (in),qc,Sol Rad (Ly/day),qc,Avg Vap Pres (mBars),qc,Max Air Temp (F),qc,Min Air Temp (F),qc,Avg Air Temp (F),qc,Max Rel Hum (%),qc,Avg Rel Hum (%),qc,Dew Point (F),qc,Avg Soil Temp (F),qc
6,Davis,Sacramento Valley,4/12/2021,102,0.2, ,0.10, ,500, ,9.1, ,77.0, ,41.0,Y,60.2, ,90, ,55, ,42.0, ,60.1,
6,Davis,Sacramento Valley,4/13/2021,103,0.2, ,0.00, ,600, ,9.1, ,86.0, ,50.0, ,60.2, ,90, ,50, ,42.0, ,60.1,
""",
        {"2021-04-12": {"radiation_mj": 20.92, "tmax_c": 25, "tmin_c": 5, "rh_pct": 55, "rain_mm": 2.54}},
    ),
    "cimis-hourly": (
        """Stn Id,Date,Hour (PST),Jul,Sol Rad (W/sq.m),qc,Air Temp (C),qc,Wind Speed (m/s),qc,Wind Dir (0-360),qc
6,4/13/2021,2300,103,0, ,10.5, ,1.5, ,200,
6,4/13/2021,2400,103,1, ,9.5, ,2.5, ,210,
6,4/14/2021,0100,104,0, ,8.5, ,3.5, ,220,
""",
        {"2021-04-14T08:00:00Z": {"ghi": 1, "temp_air": 9.5, "wind_speed": 2.5}},
    ),
    "nasa-power": (
        """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 04/03/2021 through 04/04/2021
Location: Latitude  29.28   Longitude 82.16
The value for missing source data: -999
Parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
CLRSKY_SFC_SW_DWN     CERES SYN1deg Clear Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
T2M_MAX               MERRA-2 Temperature at 2 Meters Maximum (C)
PRECTOTCORR           MERRA-2 Precipitation Corrected (mm/day)
-END HEADER-
YEAR,DOY,ALLSKY_SFC_SW_DWN,CLRSKY_SFC_SW_DWN,T2M_MAX,PRECTOTCORR
2021,93,5.0,7.1,20.5,1.25
2021,94,-999,7.2,21.5,0.0
""",
        {"2021-04-03": {"reference_mj": 18}, "2021-04-04": {}},
    ),
    "ghcn": (
        """"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES","TMAX","TMAX_ATTRIBUTES","TMIN"
"NP000444","JUMLA, NP","2021-04-03","1.5",",,S","21.0",",,S","3.5"
"NP000444","JUMLA, NP","2021-04-04",,,"22.0",",,S",
""",
        {"2021-04-03": {"rain_mm": 1.5, "tmax_c": 21, "tmin_c": 3.5}, "2021-04-04": {"tmax_c": 22}},
    ),
    "jma": (
        """ダウンロードした時刻：2021/05/01 10:00:00

,東京,東京,東京,東京,東京
年月日,最高気温(℃),最高気温(℃),日照時間(時間),日照時間(時間),合計全天日射量(MJ/㎡)
,,品質情報,,品質情報,
2021/4/3,21.5,8,9.5,8,20.25
2021/4/4,20.5,8,1.5,8,9.25
""".encode("cp932"),
        {"2021-04-03": {"tmax_c": 21.5, "sunshine_h": 9.5, "radiation_mj": 20.25}},
    ),
    "kma": (
        """지점,지점명,일시,최저기온(°C),최고기온(°C),일강수량(mm),합계 일조시간(hr),합계 일사량(MJ/m2)
108,서울,2021-04-03,9.5,16.5,56.2,0.5,3.25
108,서울,2021-04-04,8.5,17.5,,8.5,20.25
""".encode("cp949"),
        {"2021-04-04": {"tmin_c": 8.5, "tmax_c": 17.5, "sunshine_h": 8.5, "radiation_mj": 20.25}},
    ),
    "russian": (
        "Дата;Макс. температура, °C;Осадки, мм\n13.04.2021;12,5;0,4\n14.04.2021;-1,5;0\n".encode("cp1251"),
        {"2021-04-13": {"tmax_c": 12.5, "rain_mm": 0.4}},
    ),
    "met-office-months": (
        """Jumla
Location 29.28 N, 82.16 E, 2300 metres amsl
Missing data is marked by ---.
   yyyy  mm   tmax    tmin      af    rain     sun
              degC    degC    days      mm   hours
   2021   3   15.5     1.5       9    40.5   217.0
   2021   4   20.5     4.5       0     ---   240.0
   2021   5   22.5     8.5       0    60.5   248.0
""",
        {"2021-04": {"tmax_c": 20.5, "sunshine_h": 8}},
        "--column=tmax_c=tmax",
        "--column=sunshine_h=sun:h/month",
    ),
    "legend-and-tenths": (
        """SOURCE: A WEATHER SERVICE
YYYYMMDD = Date (YYYY=year MM=month DD=day)
TN       = Minimum temperatuur (in 0.1 graden Celsius) / Minimum temperature (in 0.1 degrees Celsius)
TNH      = Uurvak waarin TN is gemeten / Hourly division in which TN was measured
Q        = Globale straling (in J/cm2) / Global radiation (in J/cm2)
RH       = Neerslag (in 0.1 mm) / Daily precipitation amount (in 0.1 mm) (-1 for <0.05 mm)

# STN,YYYYMMDD,   TN,    Q,   RH,  TNH

  260,20210403,  -99, 1500,   -1,    5
  260,20210404,   35,     ,   12,    6
""",
        {
            "2021-04-03": {"tmin_c": -9.9, "radiation_mj": 15, "rain_mm": 0},
            "2021-04-04": {"tmin_c": 3.5, "rain_mm": 1.2},
        },
    ),
    "dwd-ten-minutes": (
        """STATIONS_ID;MESS_DATUM;  QN;DS_10;GS_10;SD_10;LS_10;eor
        183;202104031200;    3;  10.0;  30.0;   0.125;-999;eor
        183;202104031210;    3;  11.0;  36.0;   0.000;-999;eor
""",
        {"2021-04-03T12:00:00Z": {"ghi": 500, "sunshine": 450}},
        *("--column=ghi=GS_10:J/cm2", "--column=sunshine=SD_10:h", "--timezone=UTC"),
    ),
    "fluxnet": (
        """# Site: XX-Abc,,,,,
TIMESTAMP_START,TIMESTAMP_END,TA,SW_IN,SW_OUT,PPFD_IN
202104031200,202104031230,15.5,800,120,1600
202104031230,202104031300,-9999,810,121,1620
""",
        {"2021-04-03T06:45:00Z": {"temp_air": 15.5, "ghi": 800}, "2021-04-03T07:15:00Z": {"ghi": 810}},
    ),
    "midc": (
        """DATE (MM/DD/YYYY),MST,Global CMP22 [W/m^2],Diffuse 8-48 [W/m^2],Dry Bulb Temp [deg C]
04/03/2021,11:59,800.5,100.1,15.5
04/03/2021,12:00,801.5,100.2,15.6
""",
        {"2021-04-03T19:00:00Z": {"ghi": 801.5, "dhi": 100.2, "temp_air": 15.6}},
    ),
    "pvgis": (
        """Latitude (decimal degrees):\t29.280
Longitude (decimal degrees):\t82.160

time(UTC),T2m,RH,G(h),Gb(n)
20210403:0600,15.5,40.0,800.0,700.0
20210403:0700,16.5,38.0,850.0,710.0

T2m: 2-m air temperature (degree Celsius)
G(h): Global irradiance on the horizontal plane (W/m2)
""",
        {"2021-04-03T07:00:00Z": {"ghi": 850}},
        "--column=ghi=G(h)",
    ),
    "canada": (
        """\ufeff"Longitude (x)","Station Name","Date/Time","Year","Month","Day","Max Temp (°C)","Max Temp Flag","Min Temp (°C)","Mean Temp (°C)","Total Precip (mm)"
"-75.7","OTTAWA","2021-04-03","2021","04","03","9.5","","-5.5","2.0","T"
""",
        {"2021-04-03": {"tmax_c": 9.5, "tmin_c": -5.5, "rain_mm": 0}},
    ),
    "spanish-sheet": (
        """Estación Jumla;;;;
Datos diarios;;;;
;;;;
Fecha;"Temp. Máx.\n(ºC)";Temp. Mín. (ºC);Radiación (MJ/m²);Horas de sol
3-abr-2021;21,5;3,5;22,25;9,5
4-abr-2021;20;s/d;18;7
Media;20,75;3,5;20,1;8,25
""".encode("cp1252"),
        {"2021-04-03": {"tmax_c": 21.5, "tmin_c": 3.5, "radiation_mj": 22.25, "sunshine_h": 9.5}},
    ),
    "aligned-with-holes": (
        """Jumla, daily values

Date         Max Temp (°F)  Solar Radiation (kWh/m2)  Sunshine hrs
-----------  -------------  ------------------------  ------------
03 Apr 2021           68.0                      5.00           9.5
04 Apr 2021                                     6.00          10.5
05 Apr 2021           77.0                      4.00           6.5
""",
        {
            "2021-04-03": {"tmax_c": 20, "radiation_mj": 18, "sunshine_h": 9.5},
            "2021-04-04": {"radiation_mj": 21.6, "sunshine_h": 10.5},
        },
    ),
    "no-header-nepali": (
        "साल\tमहिना\tगते\tविकिरण (MJ/m2)\n2021\t4\t3\t20.5\n2021\t4\t4\t21.5\n".encode("utf-16"),
        {"2021-04-04": {"radiation_mj": 21.5}},
    ),
    "hobo": (
        """"Plot Title: Jumla"
"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1, SEN S/N: 2)","Solar Radiation, W/m² (LGR S/N: 1, SEN S/N: 3)","PAR, µmol/m²/s (LGR S/N: 1, SEN S/N: 4)","Host Connected (LGR S/N: 1)"
1,04/13/21 12:00:00 AM,50.000,0.6,1.2,
2,04/13/21 12:00:00 PM,68.000,800.6,1600.2,Logged
3,04/14/21 12:00:00 AM,41.000,0.6,1.2
""",
        {
            "2021-04-13T05:00:00Z": {"temp_air": 10, "ghi": 0.6},
            "2021-04-13T17:00:00Z": {"temp_air": 20, "ghi": 800.6},
        },
    ),
    "davis-fahrenheit": (
        """\t\tTemp\tHi\tLow\tOut\t\tSolar\tSolar\tHeat\tCool\tIn \tArc.
Date\tTime\tOut\tTemp\tTemp\tHum\tRain\tRad.\tEnergy\tD-D \tD-D \tTemp\tInt.
4/13/21\t12:30p\t41.0\t42.0\t40.0\t50\t0.01\t800\t34.40\t0.500\t0.000\t68.0\t30
4/13/21\t1:00p\t41.0\t42.0\t40.0\t---\t0.00\t700\t30.10\t0.500\t0.000\t68.0\t30
4/14/21\t1:00p\t41.0\t42.0\t40.0\t---\t0.00\t700\t30.10\t0.500\t0.000\t68.0\t30
""",
        {"2021-04-13T06:45:00Z": {"temp_air": 5, "relative_humidity": 50, "rain": 0.254, "ghi": 800}},
    ),
    "toa5-daily-table": (
        """"TOA5","Jumla","CR300","1","Std.10","CPU:met.CR300","1","Daily"
"TIMESTAMP","RECORD","AirTC_Max","AirTC_TMx","AirTC_Min","SlrMJ_Tot","SlrW_Avg","Rain_mm_Tot"
"TS","RN","Deg C","Deg C","Deg C","MJ/m^2","W/m^2","mm"
"","","Max","TMx","Min","Tot","Avg","Tot"
"2021-04-04 00:00:00",0,21.5,"2021-04-03 14:10:00",3.5,22.5,260.4,0
"2021-04-05 00:00:00",1,"NAN","2021-04-04 14:10:00",-7999,20.5,237.3,1.2
""",
        {
            "2021-04-03": {"tmax_c": 21.5, "tmin_c": 3.5, "radiation_mj": 22.5, "rain_mm": 0},
            "2021-04-04": {"radiation_mj": 20.5, "rain_mm": 1.2},
        },
    ),
    "toa5-changed-program": (
        """"TOA5","Jumla","CR1000","1","Std.16","CPU:v1.CR1","1","Hourly"
"TIMESTAMP","RECORD","SlrW_Avg","AirTC_Avg"
"TS","RN","W/m^2","Deg C"
"","","Avg","Avg"
"2021-04-03 11:45:00",0,800,15.5
"TOA5","Jumla","CR1000","1","Std.16","CPU:v2.CR1","2","Hourly"
"TIMESTAMP","RECORD","BattV_Min","AirTF_Avg","SlrMJ_Tot","RH"
"TS","RN","Volts","Deg F","MJ/m^2","%"
"","","Min","Avg","Tot","Smp"
"2021-04-03 12:45:00",0,12.5,68,1.8,40
"2021-04-03 13:45:00",1,12.5,68,0.9,40
""",
        {
            "2021-04-03T06:00:00Z": {"ghi": 800, "temp_air": 15.5},
            "2021-04-03T07:00:00Z": {
                "ghi": 500,
                "temp_air": 20,
                "relative_humidity": 40,
                "battery_voltage": 12.5,
            },
        },
    ),
    "dssat-old": (
        """*WEATHER DATA : Jumla

@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  NPJU   29.280   82.160  2300  12.5  16.0   2.0   2.0
@DATE  SRAD  TMAX  TMIN  RAIN
98093  22.5  21.5   3.5   0.0
98094  20.5N-10.5 -13.5 -99.0
98095        20.5   4.5   1.0
""",
        {
            "1998-04-03": {"radiation_mj": 22.5, "tmax_c": 21.5, "tmin_c": 3.5, "rain_mm": 0},
            "1998-04-04": {"tmax_c": -10.5, "tmin_c": -13.5},
            "1998-04-05": {"tmax_c": 20.5, "tmin_c": 4.5, "rain_mm": 1},
        },
    ),
    "apsim": (
        """[weather.met.weather]
!station number = 1
latitude = 29.28 (DECIMAL DEGREES)
tav = 12.5 (oC) ! annual average ambient temperature

year  day radn  maxt   mint  rain  evap    vp   code
 ()   () (MJ/m^2) (oC)  (oC)  (mm)  (mm) (hPa)     ()
2021   93   22.5  21.5   3.5   0.0   4.2  8.5 222222
2021   94   20.5  20.5   4.5   1.0   4.2  8.5 222222 ! wet
""",
        {"2021-04-04": {"radiation_mj": 20.5, "tmax_c": 20.5, "tmin_c": 4.5, "rain_mm": 1}},
    ),
    "cabo-sunshine": (
        "* Jumla\n  82.16 29.28 2300. 0.25 0.50\n   1 2021  93   9.5  3.5  21.5  0.820  2.8  -99.\n",
        {"2021-04-03": {"sunshine_h": 9.5, "tmin_c": 3.5, "tmax_c": 21.5}},
    ),
    "radest": (
        "93 0.0 21.5 3.5 22.5\r\n94 1.0 20.5 4.5 -99\r\n",
        {"2021-04-03": {"rain_mm": 0, "tmax_c": 21.5, "tmin_c": 3.5, "radiation_mj": 22.5}},
        *("--format=radest", "--year=2021"),
    ),
    "campbell-array": (
        "101,2021,93,2345,.5,10.5\n101,2021,93,2400,-6999,9.5\n124,2021,93,2400,22.5,21.5,3.5\n101,2021,94,15,-.5,8.5\n",
        {"2021-04-04T00:00:00Z": {"temp_air": 9.5}, "2021-04-04T00:15:00Z": {"ghi": -0.5, "temp_air": 8.5}},
        *("--format=campbell-array", "--column=ghi=#5", "--column=temp_air=#6", "--timezone=UTC"),
    ),
    "logbox-card": (
        "2021-04-03 11:45:03  10.000   0.079 / / /\r\n2021-04-03 11:46:03 /   0.079 / / /\r\n",
        {"2021-04-03T06:00:03Z": {"ghi": 800}, "2021-04-03T06:01:03Z": {}},
        *("--column=ghi=#3:mV", "--sensitivity=12.5"),
    ),
    "weewx": (
        "dateTime,outTemp (F),radiation\n1617451200,68,800\n1617451500,50,700\n",
        {"2021-04-03T12:05:00Z": {"temp_air": 10, "ghi": 700}},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_values(read, name):
    content, expected, *options = LAYOUTS[name]
    result = read(content, *options)
    assert "set aside" not in result.said
    for when, values in expected.items():
        assert result.rows.get(when) == pytest.approx(values), result.said


def test_a_radest_file_has_its_year_in_its_name_or_asks_for_it(read):
    content = LAYOUTS["radest"][0]
    assert "2019-04-03" in read(content, "--format=radest", name="jumla2019.txt").rows
    assert "--year" in read(content, "--format=radest", status=1).said
    assert "--format" in read(content, status=1).said
