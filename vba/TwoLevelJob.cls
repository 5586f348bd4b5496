' One press of a button. Python writes a workbook in a scratch folder, and its sheets are copied to the user's.
' Finish puts Excel back as it was, whatever happened.
Option Explicit

Private Const SECURITY_LOW As Long = 1, SECURITY_BY_SETTINGS As Long = 2
Private Const RESULT_TITLE As String = "TwoLevel result"

Private machine As Object
Private stem As String
Private folder As String
Private requests As Long
Private opened As Collection
Private target As Workbook
Private sheetsBefore As String
Private sheetWas As Object
Private screenWas As Boolean
Private alertsWere As Boolean
Private eventsWere As Boolean
Private statusWas As Variant
Private securityRaised As Boolean
Private calculationWas As Long

Private Sub Class_Initialize()
#If Mac Then
    Set machine = New TwoLevelMac
#Else
    Set machine = New TwoLevelWindows
#End If
    Set opened = New Collection
    Set sheetWas = ActiveSheet
    screenWas = Application.ScreenUpdating
    alertsWere = Application.DisplayAlerts
    eventsWere = Application.EnableEvents
    statusWas = Application.StatusBar
End Sub

Public Function Computer() As Object
    Set Computer = machine
End Function

' Excel cannot open two workbooks of one name, so the file's name is as unusual as the folder's.
' Each request has a file of its own, since Excel may still hold the one before.
Public Function ScratchFile(ByVal ending As String) As String
    If folder = "" Then
        Randomize
        stem = "TwoLevel-" & Hex$(CLng(Timer * 100)) & Hex$(CLng(Rnd * 16777215))
        folder = machine.NewFolder(stem)
    End If
    ScratchFile = folder & stem & "-" & requests & ending
End Function

' Python replies + and a result, or - and the reason why it has none. data is a Range or Nothing.
Public Function Ask(ByVal action As String, ByVal data As Object, answers As Variant) As String
    Dim request() As Variant, i As Long, answer As String
    Application.StatusBar = "TwoLevel: working..."
    requests = requests + 1
    ReDim request(0 To 6 + UBound(answers))
    request(0) = TWOLEVEL_VERSION
    request(1) = action
    request(2) = ScratchFile(".xlsx")
    If Not data Is Nothing Then
        request(3) = data.Worksheet.Name & "!" & Extent(data).Address(False, False)
        request(4) = PlaceOf(data)
        request(5) = ValuesOf(data)
    End If
    For i = 0 To UBound(answers)
        request(6 + i) = answers(i)
    Next i
    answer = machine.Reply(folder, request)
    If Left$(answer, 1) <> "+" Then Refuse Mid$(answer, 2)
    Ask = Mid$(answer, 2)
End Function

' A workbook made from a file in this way is unsaved, and has no tie to the file. Excel names it after the file,
' with a number at the end.
Public Function OpenAsNew(ByVal title As String) As Workbook
    machine.Duplicate ScratchFile(".xlsx"), folder & title & ".xlsx"
    Set OpenAsNew = Workbooks.Add(folder & title & ".xlsx")
End Function

' Excel numbers a copy whose name is taken, so no sheet is ever replaced.
Public Sub AddSheetsTo(ByVal book As Workbook)
    Dim written As Workbook, sheet As Object, states As New Collection, place As Long
    If Not TakesSheets(book) Then
        OpenAsNew RESULT_TITLE
        Exit Sub
    End If
    Quieten
    Set written = OpenScratch(".xlsx")
    ' Excel may close the blank workbook that it started with as soon as another opens.
    If Not IsOpen(book) Then
        CloseLast
        OpenAsNew RESULT_TITLE
        Exit Sub
    End If
    ' A sheet's name cannot hold a slash.
    sheetsBefore = "/"
    For Each sheet In book.Sheets
        sheetsBefore = sheetsBefore & sheet.Name & "/"
    Next sheet
    Set target = book
    ' Excel puts a copy after the last visible sheet, so hidden ones would come out in reverse order.
    For Each sheet In written.Sheets
        states.Add sheet.Visible
        sheet.Visible = xlSheetVisible
        sheet.Copy After:=book.Sheets(book.Sheets.Count)
    Next sheet
    CloseLast
    For Each sheet In AddedSheets()
        place = place + 1
        sheet.Visible = states.Item(place)
    Next sheet
    ' The window does not always follow a change of sheet made while the screen is frozen.
    Application.ScreenUpdating = screenWas
    book.Activate
    Set sheet = AddedSheets().Item(1)
    sheet.Select
    Set target = Nothing
End Sub

Public Function OpenScratch(ByVal ending As String) As Workbook
    Dim book As Workbook
    Set book = Workbooks.Open(ScratchFile(ending), UpdateLinks:=0, AddToMru:=False)
    CloseAtFinish book
    Set OpenScratch = book
End Function

Public Sub CloseAtFinish(ByVal book As Workbook)
    opened.Add book
End Sub

Public Sub Quieten()
    Application.ScreenUpdating = False
    Application.DisplayAlerts = False
    Application.EnableEvents = False
End Sub

' Left to itself, Workbooks.Open enables a workbook's macros whatever the user's settings say.
Public Sub ObeyMacroSettings()
    If Host.AutomationSecurity <> SECURITY_LOW Then Exit Sub
    Host.AutomationSecurity = SECURITY_BY_SETTINGS
    securityRaised = True
End Sub

Public Sub PauseCalculation()
    calculationWas = Application.Calculation
    Application.Calculation = xlCalculationManual
End Sub

Public Sub ResumeCalculation()
    If calculationWas <> 0 Then Application.Calculation = calculationWas
    calculationWas = 0
End Sub

Public Sub Finish(ByVal succeeded As Boolean)
    On Error Resume Next
    If Not target Is Nothing Then RemoveAddedSheets
    Do While opened.Count > 0
        CloseLast
    Loop
    ResumeCalculation
    If folder <> "" Then machine.RemoveFolder folder
    Application.ScreenUpdating = screenWas
    If Not succeeded And Not sheetWas Is Nothing Then
        sheetWas.Parent.Activate
        sheetWas.Activate
    End If
    If securityRaised Then Host.AutomationSecurity = SECURITY_LOW
    Application.DisplayAlerts = alertsWere
    Application.EnableEvents = eventsWere
    Application.StatusBar = False
    If VarType(statusWas) = vbString Then
        If UCase$(statusWas) <> "FALSE" Then Application.StatusBar = statusWas
    End If
End Sub

' Bound late, so that a member which one Excel lacks cannot stop this whole class from compiling.
Private Function Host() As Object
    Set Host = Application
End Function

' Excel adds no sheet to a protected workbook, nor a modern sheet to the smaller grid of an .xls file.
' It does add one to a CSV file, whose next save then puts that sheet in place of the user's runs.
Private Function TakesSheets(ByVal book As Object) As Boolean
    If book Is Nothing Then Exit Function
    If Not KeepsEverySheet(book) Then Exit Function
    TakesSheets = Not (book.ProtectStructure Or book.Excel8CompatibilityMode Or book.MultiUserEditing)
End Function

Private Function AddedSheets() As Collection
    Dim added As New Collection, sheet As Object
    For Each sheet In target.Sheets
        If InStr(sheetsBefore, "/" & sheet.Name & "/") = 0 Then added.Add sheet
    Next sheet
    Set AddedSheets = added
End Function

Private Sub RemoveAddedSheets()
    Dim sheet As Object
    Application.DisplayAlerts = False
    For Each sheet In AddedSheets()
        sheet.Delete
    Next sheet
End Sub

Private Sub CloseLast()
    Dim book As Workbook
    Set book = opened.Item(opened.Count)
    opened.Remove opened.Count
    book.Close SaveChanges:=False
End Sub
