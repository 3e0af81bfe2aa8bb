"""Small databases in the layouts of three ERPs, and their expected plans from Monday 2027-03-22 09:00.

A table is a line of `column:type` and then its rows, with `|` between cells and nothing for NULL.
"""

import calendar
from datetime import date, datetime, time
from decimal import Decimal

import sqlalchemy as sa

START, ZONE = "2027-03-22T09:00", "Europe/Berlin"
_TYPES = {
    "": (sa.String(140), str),
    "int": (sa.Integer(), int),
    "num": (sa.Numeric(16, 3), Decimal),
    "float": (sa.Double(), float),
    "bool": (sa.Boolean(), lambda text: text == "t"),
    "at": (sa.DateTime(), lambda text: datetime.fromisoformat(f"2027-{text}")),
    "date": (sa.Date(), lambda text: date.fromisoformat(f"2027-{text}")),
    "time": (sa.Time(), time.fromisoformat),
}


def create(engine, tables, schema=None):
    with engine.begin() as connection:
        for name, text in tables.items():
            header, *lines = text.strip().splitlines()
            columns = {part.partition(":")[0]: _TYPES[part.partition(":")[2]] for part in header.split()}
            definitions = (sa.Column(column, kind) for column, (kind, _) in columns.items())
            table = sa.Table(name, sa.MetaData(), *definitions, schema=schema)
            table.create(connection)
            for line in lines:
                cells = zip(columns.items(), line.lstrip().split("|"), strict=True)
                connection.execute(table.insert(), {c: read(cell) if cell else None for (c, (_, read)), cell in cells})


ODOO = {  # version 18; times are UTC, an hour behind Berlin
    "product_product": "id:int default_code\n1|BRACKET\n2|SHAFT\n3|",
    "mrp_production": """
        id:int name state product_id:int product_qty:num company_id:int date_start:at date_finished:at date_deadline:at allow_workorder_dependencies:bool
        1|WH/MO/1|progress|1|10|1|03-19 07:00|03-23 10:00|03-23 14:00|
        2|WH/MO/2|confirmed|2|3|1|03-22 10:00|03-25 10:00||f
        3|WH/MO/3|confirmed|3|1|1|03-22 07:00|03-26 10:00||t
        4|WH/MO/4|cancel|1|1|1|03-22 07:00|||
        5|WH/MO/5|done|1|1|1|03-22 07:00|||
        6|WH/MO/6|draft|1|1|1|03-22 07:00|||
        7|WH/MO/7|confirmed|1|1|1|03-22 07:00|||""",  # noqa: E501
    "stock_move": "id:int state created_production_id:int raw_material_production_id:int\n1|waiting|2|3\n2|cancel|1|4",
    "mrp_workorder": """
        id:int production_id:int name sequence:int operation_id:int workcenter_id:int state duration_expected:num qty_produced:num date_start:at date_finished:at
        11|1|Cut|1|1|1|done|30|10|03-19 07:00|03-19 07:30
        12|1|Drill|2|2|2|progress|120|5|03-22 07:00|03-22 09:00
        13|1|Deburr|3|3|1|cancel|500|0||
        14|1|Paint|4|4|4|pending|90|0|03-29 07:00|03-29 08:30
        22|2|Cut|1|1|1|ready|100|0||
        21|2|Mill|2|2|2|pending|200|0||
        31|3|Trim|1|1|1|pending|30|0||
        32|3|Notch|2|2|1|ready|10|0||
        41|4|Cut|1|1|1|cancel|30|0||
        51|5|Cut|1|1|1|done|30|1||
        61|6|Cut|1|1|1|waiting|30|0||""",  # noqa: E501
    "mrp_routing_workcenter": "id:int sequence:int\n1|1\n2|2\n3|3\n4|4",
    "mrp_workorder_dependencies_rel": "workorder_id:int blocked_by_id:int\n12|11\n13|12\n14|13\n21|22\n31|32",
    "mrp_workcenter_productivity": "workorder_id:int date_end:at\n11|03-19 07:30\n12|",
    "mrp_workcenter": """
        id:int name company_id:int resource_id:int resource_calendar_id:int time_efficiency:float active:bool
        1|Saw|1|1|1|100|t
        2|Mill|1|2|1|100|t
        3|Fast mill|1|3|1|200|t
        4|Booth|1|4|2|100|t
        5|Old mill|1|5|1|900|f""",
    "mrp_workcenter_alternative_rel": "workcenter_id:int alternative_workcenter_id:int\n2|3\n2|5",
    "resource_calendar": "id:int tz two_weeks_calendar:bool\n1|Europe/Berlin|f\n2|Europe/Berlin|t",
    "resource_calendar_attendance": """
        calendar_id:int dayofweek hour_from:float hour_to:float day_period week_type display_type resource_id:int date_from:date date_to:date
        2|0|0|0|morning|0|line_section|||
        2|1|6|14|morning|0||||
        2|1|14|22|afternoon|1||||"""  # noqa: E501
    + "".join(
        f"\n1|{day}|{hours}|||||" for day in range(5) for hours in ("8|12|morning", "12|13|lunch", "13|16.5|afternoon")
    ),
    "resource_calendar_leaves": """
        company_id:int calendar_id:int resource_id:int time_type date_from:at date_to:at
        1|1|1|leave|03-22 12:00|03-22 13:00
        1|1|1|other|03-22 10:00|03-22 11:00
        1|1||leave|03-22 23:00|03-23 22:59:59
        2|||leave|03-24 00:00|03-25 00:00""",
}
ODOO_PLAN = {
    "WH/MO/1/Drill #12": "Mon 08:00 - Mon 10:00 on Mill",  # half of 120 minutes is left at 09:00
    "WH/MO/1/Paint #14": "Tue 14:00 - Tue 15:30 on Booth",  # its second week; deburring is cancelled
    "WH/MO/2/Cut #22": "Mon 11:00 - Mon 14:40 on Saw",  # 60 minutes, lunch, an hour's leave, 40 minutes
    "WH/MO/2/Mill #21": "Mon 14:40 - Mon 16:20 on Fast mill",  # 200 minutes at twice the speed
    "WH/MO/3/Notch #32": "Mon 16:20 - Mon 16:30 on Saw",  # it needs order 2
    "WH/MO/3/Trim #31": "Wed 08:00 - Wed 08:30 on Saw",  # it is blocked by the notch, and Tuesday is a holiday
}

ERPNEXT = {  # version 15
    "tabWork Order": """
        name docstatus:int status company production_item qty:num planned_start_date:at expected_delivery_date:date
        WO-1|1|In Process|Pump's|GEAR|10|03-19 08:00|
        WO-2|1|Not Started|Pump's|AXLE|3|03-22 16:00|03-23
        WO-3|2|Cancelled|Pump's|AXLE|1|03-22 08:00|
        WO-4|1|Closed|Pump's|AXLE|1|03-22 08:00|
        WO-5|1|Stopped|Pump's|AXLE|1|03-22 08:00|
        WO-6|0|Draft|Pump's|AXLE|1|03-22 08:00|""",
    "tabWork Order Operation": """
        name parent idx:int sequence_id:int operation workstation workstation_type time_in_mins:num status completed_qty:num process_loss_qty:num actual_start_time:at actual_end_time:at
        a|WO-1|1|1|Turn|Lathe||50|Completed|10|0|03-19 08:00|03-19 08:50
        b|WO-1|2|2|Bore|Lathe||200|Work in Progress|3|1|03-19 09:00|03-19 10:20
        c|WO-1|3|3|Harden||Heat|60|Pending|0|0||
        d|WO-1|4|3|Temper||Heat|45|Pending|0|0||
        e|WO-2|1|0|Turn|Lathe||100|Pending|0|0||"""  # noqa: E501
    + "".join(f"\n{n}|WO-{n}|1|1|Turn|Lathe||10|Pending|0|0||" for n in range(3, 7)),
    "tabJob Card": """
        operation_id docstatus:int status workstation actual_start_date:at total_completed_qty:num is_corrective_job_card:int
        b|1|Completed|Lathe|03-19 09:00|3|0
        b|0|Work In Progress|Lathe|03-22 08:30|1|0
        e|0|Open|Lathe||0|0""",  # noqa: E501
    "tabWorkstation": "name workstation_type production_capacity:int holiday_list\nLathe||1|2027\nOven|Heat|2|",
    "tabWorkstation Working Hour": """
        parent parenttype start_time:time end_time:time enabled:int
        Lathe|Workstation|08:00|12:00|1
        Lathe|Workstation|13:00|17:00|1
        Lathe|Workstation|18:00|20:00|0""",
    "tabHoliday": "parent holiday_date:date\n2027|03-23\nOffice|03-24",
}
ERPNEXT_PLAN = {
    "WO-1/2 Bore": "Mon 08:30 - Mon 10:40 on Lathe",  # 5 of 10 are left at 09:00, at 20 minutes each
    "WO-1/3 Harden": "Mon 10:40 - Mon 11:40 on Oven",
    "WO-1/4 Temper": "Mon 10:40 - Mon 11:25 on Oven",  # the same sequence_id, and the oven takes two
    "WO-2/1 Turn": "Mon 16:00 - Wed 08:40 on Lathe",  # 60 minutes, a holiday, 40 minutes
}


def _month(month):
    days = (date(2027, month, day + 1) for day in range(calendar.monthrange(2027, month)[1]))
    return "".join(str(int(day.weekday() < 5 and day != date(2027, 3, 23))) for day in days).ljust(31, "0")


_NOT_BEGUN = "0|0|00000000|000000|00000000|000000"
SAP = {  # as text in SAP's own forms, with names in capitals
    "AUFK": "MANDT AUFNR AUTYP WERKS OBJNR LOEKZ _FIVETRAN_DELETED:bool"
    + "".join(f"\n100|00000100000{n}|{30 if n == 5 else 10}|1000|OR{n}| |{'t' * (n == 6)}" for n in range(1, 7)),
    "AFKO": "MANDT AUFNR AUFPL GAMNG:num GSTRP GLTRP MAUFNR\n100|000001000001|0000000001|200|20270319|20270324|000001000002"  # noqa: E501
    + "".join(f"\n100|00000100000{n}|000000000{n}|1|20270322|00000000| " for n in range(2, 7)),
    "AFPO": "MANDT AUFNR POSNR MATNR ELIKZ\n100|000001000001|0002|CHIPS| "
    + "".join(f"\n100|00000100000{n}|0001|PART-{n}| " for n in range(1, 7)),
    "JEST": """
        MANDT OBJNR STAT INACT
        100|OR1|I0002|
        100|OR2|I0045|X
        200|OR2|I0045|
        100|OR3|I0045|
        100|OR4|I0076|
        100|OV11|I0009|
        100|OV12|I0009|X
        100|OV12|I0010|
        100|OV13|I0013|""",
    "AFVC": "MANDT AUFPL APLZL APLFL VORNR ARBID OBJNR LOEKZ SUMNR"
    + "".join(
        f"\n100|000000000{order}|0000000{n}|000000|00{n}0|{center:08}|OV{order}{n}| |00000000"
        for order, n, center in [
            (1, 1, 1),
            (1, 2, 1),
            (1, 3, 1),
            (1, 4, 0),
            (1, 5, 2),
            *((o, 1, 1) for o in range(2, 7)),
        ]
    ),
    "AFVV": f"""
        MANDT AUFPL APLZL BMSCH:num MGVRG:num VGW01:num VGE01 VGW02:num VGE02 VGW03:num VGE03 PLIFZ:num LMNGA:num XMNGA:num ISDD ISDZ IEDD IEDZ
        100|0000000001|00000001|1|200|10|MIN|1|MIN|0| |0|200|0|20270319|060000|20270319|093000
        100|0000000001|00000002|100|200|12|MIN|2|H|9|H|0|98|2|20270319|100000|20270319|120000
        100|0000000001|00000003|1|200|500|MIN|0| |0| |0|{_NOT_BEGUN}
        100|0000000001|00000004|1|200|0| |0| |0| |1|{_NOT_BEGUN}
        100|0000000001|00000005|1|200|0| |0| |30|S|0|{_NOT_BEGUN}"""  # noqa: E501
    + "".join(f"\n100|000000000{n}|00000001|1|1|0.4|STD|0| |0| |0|{_NOT_BEGUN}" for n in range(2, 7)),
    "CRHD": """
        MANDT OBJTY OBJID ARBPL WERKS KAPID
        100|A|00000001|LATHE|1000|00000001
        100|A|00000002|MILL|1000|00000002""",
    "KAKO": """
        MANDT KAPID AZNOR:int NGRAD BEGZT:int ENDZT:int PAUSE:int KALID
        100|00000001|1|080|21600|52200|1800|01
        100|00000002|2|100|0|86400|0|""",
    "T001W": "MANDT WERKS FABKL\n100|1000|01",
    "TFACD": "IDENT MOTAG DITAG MIWCH DOTAG FRTAG SATAG SOTAG\n01|1|1|1|1|1|0|0",
    "TFACS": f"IDENT JAHR {' '.join(f'MON{month:02}' for month in range(1, 13))}"
    + f"\n01|2027|{'|'.join(map(_month, range(1, 13)))}",
}
SAP_PLAN = {
    "000001000001/0020": "Mon 09:00 - Mon 11:45 on 1000/LATHE",  # (12 minutes + 2 hours for the last 100) / 80%
    "000001000001/0040": "Mon 11:45 - Mon 11:45",  # outside for a day; 0030 is deleted
    "000001000001/0050": "Wed 00:00 - Wed 01:40 on 1000/MILL",  # 200 times 30 seconds, after Tuesday's holiday
    "000001000002/0010": "Wed 06:00 - Wed 06:30 on 1000/LATHE",  # the order above; 0.4 hours / 80%
}

LAYOUTS = {"odoo": ODOO, "erpnext": ERPNEXT, "sap": SAP}
PLANS = {"odoo": ODOO_PLAN, "erpnext": ERPNEXT_PLAN, "sap": SAP_PLAN}


def on_any_place(times):
    """Without the number of the place, where a work centre has several that are alike."""
    return {name: text.removesuffix(" #1").removesuffix(" #2") for name, text in times.items()}
